export type HeaderList = ConstructorParameters<typeof Headers>[0];

export interface ClientOptions {
  /** Where the routes are mounted: `https://example.org/api` or, in a browser, `/api`. */
  url: string | URL;
  /** Sent with each request. A function is called for each. */
  headers?: HeaderList | (() => HeaderList | Promise<HeaderList>);
  /** JSON by default. */
  codec?: Codec | undefined;
  fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined;
}
export interface CallOptions {
  signal?: AbortSignal | undefined;
  /** These win over the client's. */
  headers?: HeaderList;
}
export interface RepeatableOptions extends CallOptions {
  /** The server runs a request with this key once, however often it is sent. */
  idempotencyKey?: string;
}
export interface ConditionalOptions extends CallOptions {
  /** From `etagOf`. If the row has changed since, the call fails with `PRECONDITION_FAILED`. */
  ifMatch?: string;
}
export interface RequestOptions extends RepeatableOptions, ConditionalOptions {
  ifNoneMatch?: string;
  query?: Readonly<Record<string, string>>;
  body?: unknown;
}
export interface Reply {
  status: number;
  headers: Headers;
  /** As the codec read it, or `undefined` if there is none. */
  body: unknown;
}

/** `UNEXPECTED_REPLY` is the client's own, for a reply that is not the API's: a proxy's page, say. */
export type ErrorCode =
  | "BAD_REQUEST"
  | "CODEC_ERROR"
  | "UNAUTHORIZED"
  | "FORBIDDEN"
  | "NOT_FOUND"
  | "METHOD_NOT_ALLOWED"
  | "NOT_ACCEPTABLE"
  | "REQUEST_TIMEOUT"
  | "CONFLICT"
  | "PRECONDITION_FAILED"
  | "PAYLOAD_TOO_LARGE"
  | "UNSUPPORTED_MEDIA_TYPE"
  | "VALIDATION_ERROR"
  | "TOO_MANY_REQUESTS"
  | "DATABASE_ERROR"
  | "INTERNAL_ERROR"
  | "NOT_IMPLEMENTED"
  | "UNAVAILABLE"
  | "UNEXPECTED_REPLY"
  // A newer server may have more.
  | (string & {});
export interface FieldError {
  /** A path, such as `lines[2].amount`. */
  field: string;
  message: string;
}

/** The server's refusal. A failure of the network, or an abort, is thrown as `fetch` throws it. */
export class ApiError extends Error {
  override readonly name = "ApiError";
  readonly status: number;
  readonly code: ErrorCode;
  /** What is wrong with each field, for `VALIDATION_ERROR`. */
  readonly details: FieldError[];
  readonly requestId: string | undefined;
  /** Seconds to wait before trying again. */
  readonly retryAfter: number | undefined;

  constructor({ status, headers, body }: Reply) {
    const { code, message, details } = isMap(body) ? body : ({} as Record<string, unknown>);
    const isOurs = typeof code === "string" && typeof message === "string";
    super(isOurs ? message : `unexpected reply: ${status}, ${headers.get("content-type") ?? "no content"}`);
    this.status = status;
    this.code = isOurs ? (code as ErrorCode) : "UNEXPECTED_REPLY";
    this.details = Array.isArray(details) ? details : [];
    this.requestId = headers.get("x-request-id") ?? undefined;
    const wait = headers.get("retry-after") ?? "";
    this.retryAfter = /^\d+$/.test(wait) ? Number(wait) : undefined;
  }
}

const etags = new WeakMap<object, string>();

/** The `ETag` of a row that `get`, or a write of one row, returned. */
export function etagOf(row: object): string {
  const etag = etags.get(row);
  if (etag === undefined) throw new ValueError("the row", "has no ETag: it is a copy, or part of a list");
  return etag;
}

/** A server, and what is known of its schema. */
export class Api {
  readonly shapes: Shapes;
  readonly #options: ClientOptions;

  constructor(options: ClientOptions, shapes: Shapes) {
    this.shapes = shapes;
    this.#options = options;
  }

  url(path: string, query: Readonly<QueryText> = {}): string {
    const text = new URLSearchParams(query).toString();
    return `${String(this.#options.url).replace(/\/+$/, "")}${path}${text && "?"}${text}`;
  }

  read<T>(type: Kind | Shape, value: unknown): T {
    return convert(this.shapes, readScalar, type, value, "") as T;
  }

  write(type: Kind | Shape, value: unknown): unknown {
    return convert(this.shapes, writeScalar, type, value, "");
  }

  /** Sends any request, with `path` below the mount point. A failure is thrown as an `ApiError`. */
  async request(method: string, path: string, options: RequestOptions = {}): Promise<Reply> {
    const { headers: source, codec = jsonCodec, fetch: send = fetch } = this.#options;
    if (!path.startsWith("/")) throw new ValueError("the path", "must start with /");
    const headers = new Headers(typeof source === "function" ? await source() : source);
    new Headers(options.headers).forEach((value, name) => {
      headers.set(name, value);
    });
    const { ifMatch, ifNoneMatch, idempotencyKey } = options;
    const body = options.body === undefined ? null : codec.encode(options.body);
    const ours = {
      accept: codec.mediaType,
      "content-type": body === null ? undefined : codec.mediaType,
      "if-match": ifMatch,
      "if-none-match": ifNoneMatch,
      "idempotency-key": idempotencyKey,
    };
    for (const [name, value] of given(ours)) headers.set(name, String(value));
    const init = { method, headers, body, signal: options.signal ?? null } as RequestInit;
    const response = await send(this.url(path, options.query), init);
    const bytes = new Uint8Array(await response.arrayBuffer());
    const reply: Reply = { status: response.status, headers: response.headers, body: undefined };
    if (bytes.length > 0) {
      // A server without the client's codec says so in one that it has.
      const isJson = response.headers.get("content-type")?.startsWith(jsonCodec.mediaType);
      try {
        reply.body = (isJson && codec.mediaType !== jsonCodec.mediaType ? jsonCodec : codec).decode(bytes);
      } catch {
        throw new ApiError(reply);
      }
    }
    if (!response.ok && !(response.status === 304 && ifNoneMatch !== undefined)) throw new ApiError(reply);
    return reply;
  }
}
