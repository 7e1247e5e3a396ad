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

function printSegment(kind: Kind, value: unknown, name: string): string {
  const text = toText(kind, value, name);
  // A URL would lose such a segment, and so name another route.
  if (/^\.{0,2}$/.test(text)) throw new ValueError(name, `is "${text}", which no path can hold`);
  return encodeURIComponent(text);
}

function rowPath(resource: Resource, key: unknown): string {
  const segments = resource.key.map((name) => {
    const part = resource.key.length > 1 && isMap(key) ? key[name] : key;
    return printSegment(kindOf(shapeFor(resource), name, "key"), part, name);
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

export interface SearchOptions extends CallOptions {
  /** Sends the query to `$search` however short it is, which keeps it out of URLs and their logs. */
  search?: boolean | undefined;
}

export interface Lists<M extends Model, Extra, Options> {
  /** One page of the rows that the caller may read. */
  list<const F extends Fields<M> | undefined = undefined, const I extends Include<M> | undefined = undefined>(
    query?: ListQuery<M, F, I>,
    options?: Options,
  ): Promise<ListPage<Selected<M, F, I>> & Extra>;
  /** Each page in turn, fetched when it is asked for. */
  pages<const F extends Fields<M> | undefined = undefined, const I extends Include<M> | undefined = undefined>(
    query?: ListQuery<M, F, I>,
    options?: Options,
  ): AsyncGenerator<ListPage<Selected<M, F, I>> & Extra, void>;
  /** Each row of each page. `limit` is the size of a page. */
  iterate<const F extends Fields<M> | undefined = undefined, const I extends Include<M> | undefined = undefined>(
    query?: ListQuery<M, F, I>,
    options?: Options,
  ): AsyncGenerator<Selected<M, F, I>, void>;
}

export function lists<M extends Model, Extra = unknown>(resource: Resource): Lists<M, Extra, CallOptions>;
/** A query that is too long for a URL is sent to the route `search`. */
export function lists<M extends Model, Extra = unknown>(resource: Resource, search: string): Lists<M, Extra, SearchOptions>;
export function lists(resource: Resource, search?: string): unknown {
  const { api, path } = resource;
  const list = async (query: Query = {}, options?: SearchOptions) => {
    const text = printQuery(api.shapes, shapeFor(resource), query);
    const reply =
      search !== undefined && (options?.search || api.url(path, text).length > LONGEST_URL)
        ? await api.request("POST", search, { ...options, body: text })
        : await api.request("GET", path, { ...options, query: text });
    const page = readPage(api, shapeFor(resource), reply);
    // `pages` would ask for this one for ever.
    const { next } = page;
    if (next && next.after === query.after && next.offset === query.offset) throw new ApiError({ ...reply, body: undefined });
    return page;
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
  return { list, pages, iterate };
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
