type QueryText = Record<string, string>;

/** Any query, once the compiler has checked it. */
interface Query {
  where?: unknown;
  sort?: unknown;
  fields?: unknown;
  include?: unknown;
  limit?: unknown;
  offset?: unknown;
  after?: unknown;
}

const OPERATORS = /^(?:eq|ne|lte?|gte?|in|notIn|i?contains|startsWith|endsWith|isNull|has)$/;

function entriesOf(value: unknown, path: string): [string, unknown][] {
  if (!isMap(value)) throw new ValueError(path, "must be an object");
  return given(value);
}

function itemsOf(value: unknown, path: string): unknown[] {
  if (!Array.isArray(value)) throw new ValueError(path, "must be an array");
  return value;
}

/** Only the schema's own names get into a query, so one built from a user's keys is safe too. */
function kindOf(shape: Shape, name: unknown, path: string): Kind {
  const kind = typeof name === "string" ? own(shape, name) : undefined;
  if (kind === undefined) throw new ValueError(`${path}.${String(name)}`, "is no field or relation");
  return kind;
}

function printNames(shape: Shape, names: unknown, path: string): string {
  return itemsOf(names, path)
    .filter((name) => kindOf(shape, name, path))
    .join(",");
}

function printTest(shape: Shape, prefix: string, name: string, operator: string, value: unknown): string {
  const path = `where.${prefix}${name}.${operator}`;
  if (!OPERATORS.test(operator)) throw new ValueError(path, "is no operator");
  if (value === null && (operator === "eq" || operator === "ne")) {
    return printTest(shape, prefix, name, "isNull", operator === "eq");
  }
  const subject = operator === "eq" ? name : `${name}__${operator}`;
  const kind = kindOf(shape, name, "where");
  const quote = (item: unknown) => `"${toText(kind, item, path).replace(/["\\]/g, "\\$&")}"`;
  const takesList = operator === "in" || operator === "notIn";
  return `${prefix}${subject}=${takesList ? `(${itemsOf(value, path).map(quote).join(",")})` : quote(value)}`;
}

/** A shape, and the to-one relations that lead to it, as in `author.profile.`. */
interface Scope {
  shapes: Shapes;
  shape: Shape;
  prefix: string;
}

/** The scope behind `name`, if that is a relation. */
function follow(scope: Scope, name: string, path: string): Scope | undefined {
  const kind = kindOf(scope.shape, name, path);
  const shape = /^[>*]/.test(kind) ? shapeOf(scope.shapes, kind) : undefined;
  return shape && { shapes: scope.shapes, shape, prefix: `${scope.prefix}${name}.` };
}

function isMany(scope: Scope, name: string): boolean {
  return own(scope.shape, name)?.startsWith("*") ?? false;
}

/** Conditions that must all hold. The server reads `()` as true. */
function printWhere(scope: Scope, where: unknown): string[] {
  return entriesOf(where, "where").flatMap(([name, filter]): string[] => {
    const path = `where.${scope.prefix}${name}`;
    if (name === "$not") return [`not(${printWhere(scope, filter).join(",")})`];
    if (name === "$and") return itemsOf(filter, path).flatMap((part) => printWhere(scope, part));
    if (name === "$or") {
      const parts = itemsOf(filter, path).map((part) => printWhere(scope, part).join(",") || "()");
      return [parts.length > 0 ? `(${parts.join("|")})` : "not()"];
    }
    const related = follow(scope, name, "where");
    if (related && isMany(scope, name)) {
      return entriesOf(filter, path).map(([quantifier, inner]) => {
        if (!/^(?:some|every|none)$/.test(quantifier)) throw new ValueError(path, "takes some, every and none");
        return `${related.prefix}${quantifier}(${printWhere({ ...related, prefix: "" }, inner).join(",")})`;
      });
    }
    if (related && filter !== null) return printWhere(related, filter);
    const tests = isMap(filter) ? given(filter) : [["eq", filter] as const];
    return tests.map(([operator, value]) => printTest(scope.shape, scope.prefix, name, operator, value));
  });
}

function printSort(scope: Scope, sort: unknown): string[] {
  const keys = [sort].flat().flatMap((part) => entriesOf(part, "sort"));
  return keys.flatMap(([name, direction]) => {
    const related = follow(scope, name, "sort");
    if (related) return printSort(related, direction);
    if (direction !== "asc" && direction !== "desc") throw new ValueError(`sort.${name}`, 'must be "asc" or "desc"');
    return [`${direction === "desc" ? "-" : ""}${scope.prefix}${name}`];
  });
}

function addIncludes(scope: Scope, include: unknown, parameters: QueryText, paths: string[]): void {
  for (const [name, options] of entriesOf(include, "include")) {
    const related = follow(scope, name, "include");
    const path = scope.prefix + name;
    if (!related) throw new ValueError(`include.${path}`, "is no relation");
    if (options === false) continue;
    paths.push(path);
    const { fields, sort, limit, include: inner }: Query = isMap(options) ? options : {};
    if (fields !== undefined) parameters[`includeFields[${path}]`] = printNames(related.shape, fields, "fields");
    if (sort !== undefined) parameters[`includeSort[${path}]`] = printSort({ ...related, prefix: "" }, sort).join(",");
    if (limit !== undefined) parameters[`includeLimit[${path}]`] = String(limit);
    if (inner !== undefined) addIncludes(related, inner, parameters, paths);
  }
}

function printQuery(shapes: Shapes, shape: Shape, query: Query): QueryText {
  const scope = { shapes, shape, prefix: "" };
  const parameters: QueryText = {};
  for (const [name, value] of given(query)) {
    if (name === "where") parameters[name] = printWhere(scope, value).join(",");
    else if (name === "sort") parameters[name] = printSort(scope, value).join(",");
    else if (/^(?:fields|groupBy|sum|avg|min|max)$/.test(name)) parameters[name] = printNames(shape, value, name);
    else if (/^(?:limit|offset|after|count)$/.test(name)) parameters[name] = String(value);
    else if (name === "include") {
      const paths: string[] = [];
      addIncludes(scope, value, parameters, paths);
      parameters[name] = paths.join(",");
    } else throw new ValueError(name, "is no part of a query");
  }
  return parameters;
}
