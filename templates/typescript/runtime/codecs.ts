/** A format for bodies. An integer that a `number` would round must be decoded as a `bigint`. */
export interface Codec {
  readonly mediaType: string;
  encode(value: unknown): Uint8Array | string;
  decode(bytes: Uint8Array): unknown;
}

function printJson(value: unknown): string {
  if (typeof value === "bigint") return value.toString();
  if (value instanceof Uint8Array) return `"${toBase64(value)}"`;
  if (Array.isArray(value)) return `[${value.map(printJson).join(",")}]`;
  if (!isMap(value)) return JSON.stringify(value);
  const members = given(value).map(([name, inner]) => `${JSON.stringify(name)}:${printJson(inner)}`);
  return `{${members.join(",")}}`;
}

/** `JSON.parse` rounds, so long numbers are taken from a second reading in which they are quoted. */
function parseJson(text: string): unknown {
  const rounded: unknown = JSON.parse(text);
  if (!/(?:^|[\s:,[])-?(?:[\d.]{16}|[\d.]+e)/i.test(text)) return rounded;
  const quoted = text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g, (token) =>
    token.startsWith('"') ? token : `"${token}"`,
  );
  const merge = (value: unknown, exact: unknown): unknown => {
    if (typeof value === "number" && typeof exact === "string") return exactNumber(exact);
    if (Array.isArray(value) && Array.isArray(exact)) return value.map((item, index) => merge(item, exact[index]));
    if (!isMap(value) || !isMap(exact)) return value;
    return Object.fromEntries(Object.entries(value).map(([name, inner]) => [name, merge(inner, exact[name])]));
  };
  return merge(rounded, JSON.parse(quoted));
}

const jsonCodec: Codec = {
  mediaType: "application/json",
  encode: printJson,
  decode: (bytes) => parseJson(new TextDecoder().decode(bytes)),
};

/** What is used of the package `cborg`, version 5 or later. */
export interface Cborg {
  encode(value: unknown): Uint8Array;
  decode(bytes: Uint8Array, options: { tags: Record<number, (content: () => unknown) => unknown> }): unknown;
}

/** CBOR, with `import * as cborg from "cborg"`. It is passed in so that only its users need it. */
export function cborCodec(cborg: Cborg): Codec {
  const magnitude = (content: () => unknown) =>
    (content() as Uint8Array).reduce((sum, byte) => sum * 256n + BigInt(byte), 0n);
  const tags = {
    2: magnitude,
    3: (content: () => unknown) => -1n - magnitude(content),
    4: (content: () => unknown) => exactNumber([...(content() as unknown[])].reverse().join("e")),
  };
  return {
    mediaType: "application/cbor",
    encode: (value) => cborg.encode(value),
    decode: (bytes) => cborg.decode(bytes, { tags }),
  };
}
