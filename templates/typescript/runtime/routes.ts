/** Some servers and proxies refuse a longer URL. */
const LONGEST_URL = 2000;

/** The rows of one model, at one path. */
export interface Resource {
  api: Api;
  model: string;
  /** The fields of the primary key. */
  key: readonly string[];
  path: string;
}

function shapeFor({ api, model }: Resource): Shape {
  return own(api.shapes, model) ?? {};
}

function rowPath(resource: Resource, key: unknown): string {
  const segments = resource.key.map((name) => {
    const part = resource.key.length > 1 && isMap(key) ? key[name] : key;
    const text = toText(kindOf(shapeFor(resource), name, "key"), part, name);
    // A URL would lose such a segment, and so name another route.
    if (/^\.{0,2}$/.test(text)) throw new ValueError(name, `is "${text}", which no path can hold`);
    return encodeURIComponent(text);
  });
  return [resource.path, ...segments].join("/");
}

/** The rows of `target` that `segment` lists under one row of `parent`. */
export function nested(parent: Resource, key: unknown, segment: string, target: Resource): Resource {
  return { ...target, path: `${rowPath(parent, key)}/${segment}` };
}

async function sendForRow<Row>(resource: Resource, method: string, path: string, options: RequestOptions): Promise<Row> {
  const { body, headers } = await resource.api.request(method, path, options);
  const row = resource.api.read<object | null>(shapeFor(resource), body ?? null);
  const etag = headers.get("etag");
  if (row !== null && etag !== null) etags.set(row, etag);
  return row as Row;
}

/** Only the position is taken from `Link`, so a proxy that moves the API does not break paging. */
function readPage<Item>(api: Api, shape: Shape | Kind, reply: Reply): ListPage<Item> {
  const { items, totalCount } = isMap(reply.body) ? reply.body : { items: reply.body, totalCount: undefined };
  if (!Array.isArray(items)) throw new ApiError({ ...reply, body: undefined });
  const link = /<[^>?]*\?([^>]*)>\s*;\s*rel="?next\b/.exec(reply.headers.get("link") ?? "");
  const position = new URLSearchParams(link?.[1]);
  const offset = position.get("offset");
  return {
    items: api.read(shape, items),
    ...(totalCount === undefined ? {} : { totalCount }),
    next: link && { after: position.get("after") ?? undefined, offset: offset === null ? undefined : Number(offset) },
  };
}

export interface Lists<M extends Model, Extra> {
  /** One page of the rows that the caller may read. */
  list<const F extends Fields<M> | undefined = undefined, const I extends Include<M> | undefined = undefined>(
    query?: ListQuery<M, F, I>,
    options?: CallOptions,
  ): Promise<ListPage<Selected<M, F, I>> & Extra>;
  /** Each page in turn, fetched when it is asked for. */
  pages<const F extends Fields<M> | undefined = undefined, const I extends Include<M> | undefined = undefined>(
    query?: ListQuery<M, F, I>,
    options?: CallOptions,
  ): AsyncGenerator<ListPage<Selected<M, F, I>> & Extra, void>;
  /** Each row of each page. `limit` is the size of a page. */
  iterate<const F extends Fields<M> | undefined = undefined, const I extends Include<M> | undefined = undefined>(
    query?: ListQuery<M, F, I>,
    options?: CallOptions,
  ): AsyncGenerator<Selected<M, F, I>, void>;
}

/** With `search`, a query that is too long for a URL is sent to that route. */
export function lists<M extends Model, Extra = unknown>(resource: Resource, search?: string): Lists<M, Extra> {
  const { api, path } = resource;
  const list = async (query: Query = {}, options?: CallOptions) => {
    const text = printQuery(api.shapes, shapeFor(resource), query);
    const reply =
      search !== undefined && api.url(path, text).length > LONGEST_URL
        ? await api.request("POST", search, { ...options, body: text })
        : await api.request("GET", path, { ...options, query: text });
    return readPage(api, shapeFor(resource), reply);
  };
  async function* pages(query?: Query, options?: CallOptions) {
    let position: Partial<Position> | null = {};
    while (position) {
      const page: ListPage<unknown> = await list({ ...query, ...position }, options);
      position = page.next;
      yield page;
    }
  }
  async function* iterate(query?: Query, options?: CallOptions) {
    for await (const page of pages(query, options)) yield* page.items;
  }
  return { list, pages, iterate } as Lists<M, Extra>;
}

export interface Aggregates<M extends Model> {
  /** Counts, sums and their kin over the rows that the caller may read: one item for each group. */
  aggregate<
    Count extends boolean = false,
    GroupBy extends M["groupBy"] = never,
    Sum extends M["sum"] = never,
    Avg extends M["sum"] = never,
    Min extends M["min"] = never,
    Max extends M["min"] = never,
  >(
    query: AggregateQuery<M, Count, GroupBy, Sum, Avg, Min, Max>,
    options?: CallOptions,
  ): Promise<ListPage<Group<M["row"], Count, GroupBy, Sum, Avg, Min, Max>>>;
}

export function aggregates<M extends Model>(resource: Resource): Aggregates<M> {
  const aggregate = async (query: Query, options?: CallOptions) => {
    const { api } = resource;
    const row = shapeFor(resource);
    const text = printQuery(api.shapes, row, query);
    const reply = await api.request("GET", `${resource.path}/$aggregate`, { ...options, query: text });
    const mean = Object.entries(row).map(([name, kind]) => [name, kind === "Decimal" ? kind : "Float"]);
    const shapes = { row, mean: Object.fromEntries(mean) };
    const group = { group: "@row", count: "Int", sum: "@row", avg: "@mean", min: "@row", max: "@row" };
    const page = readPage(api, "Json", reply);
    return { ...page, items: convert(shapes, readScalar, group, page.items, "") };
  };
  return { aggregate } as Aggregates<M>;
}

export interface Gets<M extends Model> {
  /** One row. If it is missing or hidden, the call fails with `NOT_FOUND`. */
  get<const F extends Fields<M> | undefined = undefined, const I extends Include<M> | undefined = undefined>(
    key: M["key"],
    query?: RowQuery<M, F, I>,
    options?: CallOptions,
  ): Promise<Selected<M, F, I>>;
  /** The same, or null if the row is still as it was when it had `etag`. */
  getIfChanged<const F extends Fields<M> | undefined = undefined, const I extends Include<M> | undefined = undefined>(
    key: M["key"],
    etag: string,
    query?: RowQuery<M, F, I>,
    options?: CallOptions,
  ): Promise<Selected<M, F, I> | null>;
}

export function gets<M extends Model>(resource: Resource): Gets<M> {
  const get = async (key: unknown, query: Query = {}, options?: RequestOptions) => {
    const text = printQuery(resource.api.shapes, shapeFor(resource), query);
    return sendForRow(resource, "GET", rowPath(resource, key), { ...options, query: text });
  };
  const getIfChanged = (key: unknown, etag: string, query?: Query, options?: CallOptions) =>
    get(key, query, { ...options, ifNoneMatch: etag });
  return { get, getIfChanged } as Gets<M>;
}

export function create<Data, Row, Options extends CallOptions>(resource: Resource) {
  return async (data: Data, options?: Options): Promise<Row> =>
    sendForRow(resource, "POST", resource.path, { ...options, body: resource.api.write(shapeFor(resource), data) });
}

export function change<Key, Data, Row>(resource: Resource, method: "PATCH" | "PUT") {
  return async (key: Key, data: Data, options?: ConditionalOptions): Promise<Row> => {
    const body = resource.api.write(shapeFor(resource), data);
    return sendForRow(resource, method, rowPath(resource, key), { ...options, body });
  };
}

export function remove<Key, Row>(resource: Resource) {
  return async (key: Key, options?: ConditionalOptions): Promise<Row> =>
    sendForRow(resource, "DELETE", rowPath(resource, key), { ...options });
}

export function link<Key>(resource: Resource, method: "PUT" | "DELETE") {
  return async (key: Key, options?: CallOptions): Promise<void> => {
    await resource.api.request(method, rowPath(resource, key), options);
  };
}

export function batch<Items, Row, Options extends CallOptions>(resource: Resource) {
  return async (items: Items, options?: Options): Promise<BatchResult<Row>> => {
    const { api, key } = resource;
    const shape = shapeFor(resource);
    const row = `@${resource.model}`;
    const id = key.length > 1 ? row : kindOf(shape, key[0], "key");
    const shapes = { ...api.shapes, $update: { id, data: row } };
    const body = convert(shapes, writeScalar, { create: row, update: "@$update", delete: id }, items, "");
    const reply = await api.request("POST", `${resource.path}/$batch`, { ...options, body });
    return api.read({ created: row, updated: row, deleted: row }, reply.body);
  };
}

/** The arguments may be left out if none is required. */
export type Procedure<Arguments, Result, Options> = (
  ...call: Empty extends Arguments ? [args?: Arguments, options?: Options] : [args: Arguments, options?: Options]
) => Promise<Result>;

export function procedure<Arguments, Result, Options extends CallOptions>(
  api: Api,
  path: string,
  parameters: Shape,
  result: Kind | Shape,
): Procedure<Arguments, Result, Options> {
  const call = async (args: unknown = {}, options?: CallOptions) => {
    const { body } = await api.request("POST", path, { ...options, body: api.write(parameters, args) });
    return body === undefined ? undefined : api.read(result, body);
  };
  return call as Procedure<Arguments, Result, Options>;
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
