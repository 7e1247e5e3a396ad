/** A scalar, or a sign and a shape: `@` a value, `>` a related row, `*` related rows. A list has the kind of its items. */
export type Kind = string;
export type Shape = Readonly<Record<string, Kind>>;
/** The fields and relations of each model and type. */
export type Shapes = Readonly<Record<string, Shape>>;

/** A value that cannot be sent, or received, without changing it. */
export class ValueError extends Error {
  override readonly name = "ValueError";
  /** Where the value is, such as `lines[2].price`. */
  readonly path: string;

  constructor(path: string, problem: string) {
    super(`${path || "the value"} ${problem}`);
    this.path = path;
  }
}

/** What a codec gives for a fraction that a `number` would round. */
class LongFraction {
  readonly [Symbol.toStringTag] = "LongFraction";
  readonly digits: string;

  constructor(digits: string) {
    this.digits = digits;
  }
}

/** A number's digits without the zeros at either end, and the power of ten to multiply them by. */
function splitNumber(text: string): [digits: string, exponent: number] {
  const [, sign, whole, fraction = "", exponent = "0"] = /^(-?)(\d+)(?:\.(\d+))?(?:e(.+))?$/i.exec(text) ?? [];
  const all = `${whole}${fraction}`.replace(/^0+/, "");
  let end = all.length;
  while (all[end - 1] === "0") end -= 1;
  return end === 0 ? ["0", 0] : [sign + all.slice(0, end), Number(exponent) - fraction.length + all.length - end];
}

/** The number in `text`. A `number` stands for its shortest digits, as it does in JSON. */
function exactNumber(text: string): number | bigint | LongFraction {
  const near = Number(text);
  const [digits, exponent] = splitNumber(text);
  if (exponent >= 0) return Number.isSafeInteger(near) ? near : BigInt(digits) * 10n ** BigInt(exponent);
  const isSame = Number.isFinite(near) && splitNumber(String(near)).join() === [digits, exponent].join();
  return isSame ? near : new LongFraction(text);
}

/** In `Json`, the server keeps an integer of 64 bits, and beyond that one that is a float's digits. */
function writeJsonInteger(value: bigint, path: string): number | bigint {
  if (value >= -(2n ** 63n) && value < 2n ** 64n) return value;
  const near = Number(value);
  if (Number.isFinite(near) && exactNumber(String(near)) === value) return near;
  throw new ValueError(path, "has more digits than Json takes: give it as a string");
}

const exactTimes = new WeakMap<Date, { time: number; text: string }>();

/** RFC 3339 text. A `Date` that came from the server, and is unchanged, has its microseconds. */
export function exactTime(date: Date): string {
  const received = exactTimes.get(date);
  return received?.time === date.getTime() ? received.text : date.toISOString();
}

function isMap(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === "[object Object]";
}

function own<T>(map: Readonly<Record<string, T>> | undefined, name: string): T | undefined {
  return map !== undefined && Object.hasOwn(map, name) ? map[name] : undefined;
}

/** The entries that are not `undefined`. */
function given(map: object): [string, unknown][] {
  return Object.entries(map).filter(([, value]) => value !== undefined);
}

function toBase64(bytes: Uint8Array): string {
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}

function wellFormed(text: string, path: string): string {
  if (/\p{Surrogate}/u.test(text)) throw new ValueError(path, "holds half of a surrogate pair");
  return text;
}

function writeDate(kind: Kind, date: Date, path: string): string {
  if (Number.isNaN(date.getTime())) throw new ValueError(path, "is an invalid Date");
  if (kind !== "Date") return exactTime(date);
  const [day = "", time] = date.toISOString().split("T");
  if (time !== "00:00:00.000Z") {
    throw new ValueError(path, 'is a day of the calendar: give "YYYY-MM-DD", or a Date at midnight in UTC');
  }
  return day;
}

/** Bytes are left for the codec. What the server can judge is left to the server. */
function writeScalar(kind: Kind, value: unknown, path: string): unknown {
  if (typeof value === "string") return wellFormed(value, path);
  if (typeof value === "bigint" && kind === "Json") return writeJsonInteger(value, path);
  if (typeof value === "bigint") return kind === "BigInt" ? value.toString() : value;
  if (value instanceof Date) return writeDate(kind, value, path);
  if (typeof value === "number") {
    if (!Number.isFinite(value)) throw new ValueError(path, "is not a finite number");
    if (kind === "Decimal") throw new ValueError(path, "is a Decimal: give it as a string");
    if (kind !== "Float" && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
      throw new ValueError(path, "is beyond 2^53, where a number may have been rounded: give it as a bigint");
    }
    return value;
  }
  if (typeof value === "boolean" || value instanceof Uint8Array) return value;
  throw new ValueError(path, `cannot be sent: it is ${Object.prototype.toString.call(value)}`);
}

function readScalar(kind: Kind, value: unknown, path: string): unknown {
  if (value instanceof LongFraction) {
    if (kind === "Float") return Number(value.digits);
    throw new ValueError(path, `is ${value.digits}, which a number would round`);
  }
  if (kind === "Json" && Number.isInteger(value)) return exactNumber(String(value));
  if (kind === "BigInt") return BigInt(value as string | number | bigint);
  if (typeof value === "bigint" && kind === "Float") return Number(value);
  if (typeof value === "bigint" && kind === "Int") {
    throw new ValueError(path, `is ${value}, which a number would round: make the field a BigInt`);
  }
  if (value instanceof Uint8Array && kind === "Uuid") {
    const digits = Array.from(value, (byte) => byte.toString(16).padStart(2, "0")).join("");
    return digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
  }
  if (typeof value !== "string") return value;
  if (kind === "Bytes") return Uint8Array.from(atob(value), (letter) => letter.charCodeAt(0));
  if (kind !== "DateTime" && kind !== "Date") return value;
  const date = new Date(value.replace(/(\.\d{3})\d+/, "$1"));
  if (kind === "DateTime") exactTimes.set(date, { time: date.getTime(), text: value });
  return date;
}

/** Changes each scalar in `value`. What the shapes do not name, a newer server does: it is `Json`. */
function convert(shapes: Shapes, change: typeof readScalar, type: Kind | Shape, value: unknown, path: string): unknown {
  if (value === null) return null;
  if (Array.isArray(value)) {
    return Array.from(value, (item, index) => convert(shapes, change, type, item, `${path}[${index}]`));
  }
  if (!isMap(value)) return change(typeof type === "string" ? type : "Json", value, path);
  const shape = typeof type === "string" ? shapeOf(shapes, type) : type;
  const entries = given(value).map(([name, inner]) => [
    wellFormed(name, path),
    convert(shapes, change, own(shape, name) ?? "Json", inner, path ? `${path}.${name}` : name),
  ]);
  return Object.fromEntries(entries);
}

function shapeOf(shapes: Shapes, kind: Kind): Shape | undefined {
  return /^[@>*]/.test(kind) ? own(shapes, kind.slice(1)) : undefined;
}

/** A value as a path or a filter spells it. */
function toText(kind: Kind, value: unknown, path: string): string {
  const written = writeScalar(kind, value, path);
  return written instanceof Uint8Array ? toBase64(written) : String(written);
}
