//! With `--url`, and nothing wrong with the app.

use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use cratestack_gen::postgres::test_database;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};

use super::app::{App, DESK, Message, identities_in_manual};
use super::{ROWS, route};
use crate::harness::{eventually, query};
use crate::project::{Project, Running, assert_has, finish};

const EVERYTHING: &str =
    "SELECT t::text FROM tickets t UNION SELECT n::text FROM notes n ORDER BY 1";

const TOOLS: &str = r#"
model Tool {
  id       Uuid   @id
  needs    Tool[] @relation("need")
  neededBy Tool[] @relation("need")

  @@allow("all", auth() != null)
}

procedure quote(toolId: Uuid): Int
  @allow(auth() != null)
  @authorize(Tool, read, toolId)
  @http(GET, "/quotes/{toolId}")
"#;

fn honest() -> App {
    let app = App::new(|request, origin| origin.send(request));
    query(&app.database, ROWS);
    app
}

#[test]
fn it_only_reads_and_says_what_it_could_not_decide() {
    let app = honest();
    let text = app.verify("", 0).stdout;
    assert_has(&text, "skipped POST   /tickets/{id}/take ");
    assert_has(&text, "ok      POST   /estimates ");
    assert_has(&text, "it writes, and --stateful is not given");
    assert_has(&text, "could not always decide `audience == auth().id`");
    assert_has(&text, "14 passed, 0 failed, 11 skipped");
    for line in app.log.lock().unwrap().iter() {
        assert!(
            line.starts_with("GET ") || line.contains("/$search") || line.contains("/estimate"),
            "{line}"
        );
        assert!(!line.contains("/$procs/estimate?limit"), "{line}");
    }
    let text = app
        .verify(&format!("--database-url {}", app.database), 0)
        .stdout;
    assert!(!text.contains("could not always decide"), "{text}");
}

#[test]
fn it_writes_only_its_own_rows_and_deletes_them() {
    let app = honest();
    let before = query(&app.database, EVERYTHING);
    let report = app.report("--stateful", 0);
    assert_eq!(report["skipped"], 0, "{report:#}");
    for name in ["POST /tickets/{id}/close", "POST /$procs/remind"] {
        assert!(route(&report, name)["statuses"]["200"].is_u64(), "{name}");
    }
    assert_eq!(query(&app.database, EVERYTHING), before);
}

#[test]
fn chosen_keys_and_large_tables_raise_no_alarm() {
    let (project, database) = (Project::empty(), test_database());
    let rules =
        "@@allow(\"all\", auth() != null)\n @@deny(\"delete\", id == 7 && name == \"kept\")";
    let auth = "auth Me {\n id Int\n}\n";
    let tags = format!("model Tag {{\n id Int @id\n name String?\n {rules}\n}}\n");
    project.write("app.cstack", [auth, &tags, TOOLS].concat());
    project.write("parts/tags.cstack", [auth, &tags].concat());
    project.write("parts/tools.cstack", [auth, TOOLS].concat());
    project.write("callers.json", identities_in_manual(1));
    let mut dev =
        Running::start(&mut project.command(&format!("dev --port 0 --database-url {database}")));
    let url = format!(
        "http://127.0.0.1:{}/api",
        dev.wait_for("listening on http://127.0.0.1:")
    );
    let verify = |arguments: &str| {
        let start = format!("verify --url {url} --identities callers.json --stateful --seed 1");
        project.run(&format!("{start} {arguments}"), 0).stdout
    };
    // A key of a deleted row comes up again, also in a batch that creates and changes the row.
    assert_has(
        &verify("--schema parts/tags.cstack"),
        "9 passed, 0 failed, 0 skipped",
    );

    // These fill all that is read of the table, so the run's own rows are out of sight.
    let rows = "INSERT INTO tools (id) SELECT ('ffffffff-ffff-4fff-8fff-' || lpad(n::text, 12, '0'))::uuid \
        FROM generate_series(1, 250) n";
    query(&database, rows);
    let text = verify(&format!(
        "--schema parts/tools.cstack --depth quick --database-url {database}"
    ));
    assert_has(&text, " passed, 0 failed, 0 skipped");
}

#[test]
fn a_run_without_rows_does_not_pass() {
    let app = App::new(|request, origin| origin.send(request));
    let done = app.verify("", 2);
    assert_has(&done.stdout, "note: no row was seen");
    assert_has(&done.stderr, "no rule was tested on a row");
    assert!(
        !app.verify("--stateful", 0)
            .stdout
            .contains("no row was seen")
    );
}

#[test]
fn wrong_claims_are_traced_to_their_identity() {
    let app = honest();
    let callers = identities_in_manual(0).replace(r#", "role": "lead""#, "");
    // As PowerShell saves it.
    let units = "\u{feff}".encode_utf16().chain(callers.encode_utf16());
    app.project.write(
        "callers.json",
        units.flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    let text = app.verify("", 1).stdout;
    assert_has(&text, "GET /tickets fails (leak) as lee: ");
    assert_has(
        &text,
        "note: only `lee` met failures; check that its claims, ",
    );
}

#[test]
fn rows_that_others_keep_changing_raise_no_alarm() {
    let database = Arc::new(std::sync::OnceLock::<String>::new());
    let (known, requests) = (database.clone(), AtomicUsize::new(0));
    let app = App::new(move |request, origin| {
        if request.is("GET /tickets/*") && requests.fetch_add(1, Ordering::Relaxed) % 3 == 0 {
            query(
                known.get().unwrap(),
                "UPDATE tickets SET cost = cost + 1, title = cost::text",
            );
        }
        origin.send(request)
    });
    database.set(app.database.clone()).unwrap();
    query(&app.database, ROWS);
    app.verify("", 0);
}

#[test]
fn it_speaks_cbor_over_https_and_waits_out_a_rate_limit() {
    let keys = Project::empty();
    let request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -days 2 \
        -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE -keyout key -out cert";
    finish(
        Command::new("openssl")
            .args(request.split_whitespace())
            .current_dir(keys.path("")),
        0,
    );
    let chain = vec![CertificateDer::from_pem_file(keys.path("cert")).unwrap()];
    #[allow(deprecated, reason = "the other provider needs aws-lc")]
    let ring = Arc::new(rustls::crypto::ring::default_provider());
    let tls =
        rustls::ServerConfig::builder_with_provider(ring).with_safe_default_protocol_versions();
    let key = PrivateKeyDer::from_pem_file(keys.path("key")).unwrap();
    let tls = tls
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(chain, key);
    let requests = AtomicUsize::new(0);
    let app = App::start(
        DESK,
        Some(Arc::new(tls.unwrap())),
        move |request, origin| match (
            requests.fetch_add(1, Ordering::Relaxed),
            request.header("accept"),
        ) {
            (40, _) => {
                Message::error(429, "TOO_MANY_REQUESTS", "wait").with_header("retry-after", "1")
            }
            (_, Some("application/cbor")) => origin.send(request),
            _ => Message::error(406, "NOT_ACCEPTABLE", "only CBOR"),
        },
    );
    query(&app.database, ROWS);
    assert_has(&app.verify("", 2).stderr, "certificate");
    let text = finish(app.command("").env("SSL_CERT_FILE", keys.path("cert")), 0).stdout;
    assert_has(&text, "14 passed");
    assert!(!text.contains("rate limit"), "{text}");
}

#[test]
fn a_redirect_is_not_followed() {
    let app = App::new(|request, origin| match request.line.contains("/moved") {
        true => origin.send(request),
        false => Message::error(307, "MOVED", "").with_header("location", "/moved"),
    });
    assert_has(&app.verify("", 2).stderr, "redirects are not followed");
    assert_eq!(app.heard("/moved"), 0);
}

#[test]
fn a_wrong_call_is_named_without_its_secrets() {
    let app = honest();
    let run = |url: &str| app.project.run(&format!("verify --url {url}"), 2).stderr;
    assert_has(&run(app.url.trim_end_matches("/api")), "routes are mounted");
    let of_list = run(&format!("{}/tickets", app.url));
    assert_has(&of_list, "leave `/tickets` out of --url");
    let versioned = format!("conventions {{\n api_version = \"v2\"\n}}\n{DESK}");
    app.project.write("other/app.cstack", versioned);
    let of_version = run(&format!("{}/v2 --schema other", app.url));
    assert_has(&of_version, "leave `/v2` out of --url");
    let unreached = format!("verify --url {}/nowhere --format junit", app.url);
    let junit = app.project.run(&unreached, 2).stdout;
    assert_has(&junit, r#"tests="25" failures="0" errors="0" skipped="25""#);
    assert_has(&junit, "/nowhere/notices?limit=1 answers 404");
    assert_has(&run("127.0.0.1"), "must be an http or https URL");
    assert!(!run(&app.url.replace("//", "//ann:s3cret@")).contains("s3cret"));
    for (entry, problem) in [
        (
            r#"{"claims": {}, "headers": {"authorization": "Bearer s3cret-of-nobody"}}"#,
            "turns the caller `ann` away with 401",
        ),
        (
            r#"{"claims": {"name": 1}, "headers": {}}"#,
            "does not declare",
        ),
        (
            r#"{"claims": {"id": "1"}, "headers": {}}"#,
            "`id` that is not of the type Int",
        ),
        (
            r#"{"claims": {"Role": "a"}, "headers": {}}"#,
            "did you mean `role`?",
        ),
        (
            r#"{"claims": {}, "headers": {"a": ["s3cret"]}}"#,
            "neither text nor an object",
        ),
        (
            r#"{"claims": {}, "headers": {"a": {"b": ["${NOT_SET}"]}}}"#,
            "export it",
        ),
        (r#"{"headers": {"a": "s3cret"}}"#, "needs a map of `claims`"),
        (
            r#"{"claims": {}, "headers": "s3cret"}"#,
            "needs a map of `headers`",
        ),
        (
            r#"{"claims": {}, "headers": {"a": "s3cret\n"}}"#,
            "control character",
        ),
        (
            r#"{"claims": {}, "headers": {"a: s3cret": ""}}"#,
            "invalid name",
        ),
        (
            r#"{"claims": {}, "headers": {"a": "${NOT_SET}"}}"#,
            "NOT_SET, which is not set",
        ),
        (
            r#"{"claims": {}, "headers": {"a-b": "s3cret", "a_b": "s3cret"}}"#,
            "one variable, ANN_A_B",
        ),
        (r#"{"claims": {}, "headers": {"a": s3cret}}"#, "not JSON"),
    ] {
        app.project
            .write("callers.json", format!(r#"{{"ann": {entry}}}"#));
        let said = app.verify("", 2).stderr;
        assert_has(&said, problem);
        assert!(!said.contains("s3cret"), "{said}");
    }

    // Only a write is left, and that is skipped.
    app.project.write(
        "app.cstack",
        "model Ticket {\n id Int @id\n @@allow(\"create\", auth() != null)\n}",
    );
    let done = app.project.run(&format!("verify --url {}", app.url), 2);
    assert_has(&done.stdout, "0 passed, 0 failed, 2 skipped");
    assert_has(&done.stderr, "nothing was tested");
}

#[test]
fn an_interrupted_run_clears_up() {
    let app = App::new(|request, origin| origin.send(request));
    let arguments = format!(
        "verify --url {} --identities callers.json --stateful --depth thorough",
        app.url
    );
    let mut command = app.project.command(&arguments);
    command.envs(
        app.command("")
            .get_envs()
            .filter_map(|(name, value)| Some((name, value?))),
    );
    let mut running = Running::start(&mut command);
    eventually("a write", || {
        app.log
            .lock()
            .unwrap()
            .iter()
            .any(|it| it == "POST /api/tickets")
    });
    finish(
        Command::new("sh").args(["-c", &format!("kill -s INT {}", running.child.id())]),
        0,
    );
    assert_eq!(running.child.wait().unwrap().code(), Some(2));
    assert_has(&running.log(), "stopped early: interrupted");
    assert_eq!(query(&app.database, EVERYTHING), [""; 0]);
}
