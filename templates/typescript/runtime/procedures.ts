/** The arguments may be left out if none is required. */
export type Procedure<Arguments, Result, Options> = (
  ...call: Empty extends Arguments ? [args?: Arguments, options?: Options] : [args: Arguments, options?: Options]
) => Promise<Result>;

async function sendForResult(api: Api, result: Kind | Shape, method: string, path: string, options: RequestOptions) {
  const { body } = await api.request(method, path, options);
  return body === undefined ? undefined : api.read(result, body);
}

export function procedure<Arguments, Result, Options extends CallOptions>(
  api: Api,
  path: string,
  parameters: Shape,
  result: Kind | Shape,
): Procedure<Arguments, Result, Options> {
  const call = async (args: unknown = {}, options?: CallOptions) =>
    sendForResult(api, result, "POST", path, { ...options, body: api.write(parameters, args) });
  return call as Procedure<Arguments, Result, Options>;
}

/** What `@http` says. Without `absent`, the arguments that are not in the path are the body. */
export interface HttpRoute {
  method: string;
  path: string;
  /** A query cannot spell these values, but the server takes a missing parameter for them. */
  absent?: Readonly<Record<string, null | readonly []>>;
}

function printArguments(parameters: Shape, absent: NonNullable<HttpRoute["absent"]>, args: Map<string, unknown>): string {
  const pairs = [...args].flatMap(([name, value]) => {
    const kind = kindOf(parameters, name, "arguments");
    const items = value === null ? [] : [value].flat();
    const blank = own(absent, name);
    if (items.length === 0 && (value === null ? blank !== null : !blank)) {
      throw new ValueError(name, `is ${value === null ? "null" : "empty"}, which this route's query cannot say`);
    }
    return items.map((item): [string, string] => [name, toText(kind, item, name)]);
  });
  return pairs.length > 0 ? `?${new URLSearchParams(pairs)}` : "";
}

export type ProcedureWithPath<Arguments, Result, Options, PathOptions> = Procedure<Arguments, Result, Options> & {
  /** The same call by the procedure's `@http` route. */
  byPath: Procedure<Arguments, Result, PathOptions>;
};

export function procedureWithPath<Arguments, Result, Options extends CallOptions, PathOptions extends CallOptions>(
  api: Api,
  path: string,
  parameters: Shape,
  result: Kind | Shape,
  route: HttpRoute,
): ProcedureWithPath<Arguments, Result, Options, PathOptions> {
  const byPath = async (args: unknown = {}, options?: CallOptions) => {
    const others = new Map(entriesOf(args, "the arguments"));
    const filled = route.path.replace(/\{(\w+)\}/g, (_, name: string) => {
      const value = others.get(name);
      if (!others.delete(name)) throw new ValueError(name, "is in this route's path, and must be given");
      return printSegment(kindOf(parameters, name, "arguments"), value, name);
    });
    const query = route.absent ? printArguments(parameters, route.absent, others) : "";
    const body = route.absent ? undefined : api.write(parameters, Object.fromEntries(others));
    return sendForResult(api, result, route.method, filled + query, { ...options, body });
  };
  return Object.assign(procedure<Arguments, Result, Options>(api, path, parameters, result), {
    byPath: byPath as Procedure<Arguments, Result, PathOptions>,
  });
}

export type Transition<Key, Arguments, Row, Options> = (
  key: Key,
  ...call: Parameters<Procedure<Arguments, Row, Options & ConditionalOptions>>
) => Promise<Row>;

export function transition<Key, Arguments, Row, Options extends CallOptions>(
  resource: Resource,
  segment: string,
  parameters: Shape,
): Transition<Key, Arguments, Row, Options> {
  const call = async (key: Key, args: unknown = {}, options?: CallOptions) => {
    const body = resource.api.write(parameters, args);
    return sendForRow(resource, "POST", `${rowPath(resource, key)}/${segment}`, { ...options, body });
  };
  return call as Transition<Key, Arguments, Row, Options>;
}
