SwaggerUIBundle({
  url: new URL("docs/openapi.json", location.href).href,
  dom_id: "#viewer",
  deepLinking: true,
  defaultModelsExpandDepth: 0,
  displayRequestDuration: true,
  filter: true,
  showExtensions: true,
  tryItOutEnabled: true,
  validatorUrl: null,
});

// The button stays in sight while the form scrolls, so the reply may be far below it.
document.addEventListener("click", ({ target }) => {
  const operation = target.closest(".execute")?.closest(".opblock");
  operation?.querySelector(".responses-wrapper")?.scrollIntoView();
});
