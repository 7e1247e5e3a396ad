/** An instant. As text it is RFC 3339, and can hold microseconds. */
export type DateTimeInput = Date | string;
/** A day of the calendar: a `Date` at midnight in UTC, or `YYYY-MM-DD`. */
export type DateInput = Date | string;
/** A whole number beyond 2^53 is a `bigint`. */
export type Json = null | boolean | number | bigint | string | Json[] | { [key: string]: Json };
export type JsonInput =
  | null
  | boolean
  | number
  | bigint
  | string
  | readonly JsonInput[]
  | { readonly [key: string]: JsonInput | undefined };
export type PresentJsonInput = Exclude<JsonInput, null>;
export type Empty = Record<string, never>;
export type NoRelations = Record<never, never>;
/** The input of a nested create, whose path gives these fields. */
export type Without<Input, Names extends keyof Input> = Omit<Input, Names>;
/** What every object has under a name such as `toString`, and so seems to have been given. */
export type Inherited<Name extends keyof typeof Object.prototype> = (typeof Object.prototype)[Name];

export interface NullTests {
  isNull?: boolean | undefined;
}
export interface EqualityTests<T> extends NullTests {
  eq?: T | null | undefined;
  /** Also matches null. */
  ne?: T | null | undefined;
  in?: readonly T[] | undefined;
  notIn?: readonly T[] | undefined;
}
export interface OrderTests<T> extends EqualityTests<T> {
  lt?: T | undefined;
  lte?: T | undefined;
  gt?: T | undefined;
  gte?: T | undefined;
}
export interface TextTests extends OrderTests<string> {
  contains?: string | undefined;
  /** In any letter case. */
  icontains?: string | undefined;
  startsWith?: string | undefined;
  endsWith?: string | undefined;
}
export interface ListTests<T> extends NullTests {
  has?: T | undefined;
}
export type NullFilter = NullTests | null;
export type EqualityFilter<T> = T | EqualityTests<T> | null;
export type OrderFilter<T> = T | OrderTests<T> | null;
export type TextFilter = string | TextTests | null;
export type ListFilter<T> = ListTests<T> | null;
export interface ManyFilter<Where> {
  some?: Where | undefined;
  every?: Where | undefined;
  none?: Where | undefined;
}
export interface Logic<Where> {
  $and?: readonly Where[] | undefined;
  /** An empty list matches no row. */
  $or?: readonly Where[] | undefined;
  $not?: Where | undefined;
}
export type Direction = "asc" | "desc";

/** The types of one model, from which those of its queries and their results are worked out. */
export interface Model {
  row: object;
  key: unknown;
  where: object;
  sort: object;
  /** By name: a `ToOne`, an `OptionalToOne` or a `ToMany`. */
  relations: object;
  /** The names of the fields that each part of an aggregate takes. */
  groupBy: string;
  sum: string;
  min: string;
}
export interface ToOne<M> {
  one: M;
}
export interface OptionalToOne<M> {
  one: M;
  optional: true;
}
export interface ToMany<M> {
  many: M;
}

export type Fields<M extends Model> = readonly (keyof M["row"])[];
export type Sort<M extends Model> = M["sort"] | readonly M["sort"][];
export type Include<M extends Model> = {
  [Name in keyof M["relations"]]?:
    | boolean
    | IncludeOptions<M["relations"][Name]>
    | (Name extends keyof typeof Object.prototype ? Inherited<Name> : undefined)
    | undefined;
};
export type IncludeOptions<Relation> =
  Relation extends ToMany<infer M extends Model>
    ? Selection<M> & { sort?: Sort<M> | undefined; limit?: number | undefined }
    : Relation extends ToOne<infer M extends Model>
      ? Selection<M>
      : never;
export interface Selection<M extends Model> {
  fields?: Fields<M> | undefined;
  include?: Include<M> | undefined;
}

type Target<Relation> = Relation extends ToMany<infer M extends Model> | ToOne<infer M extends Model> ? M : never;
/** An inferred type is not checked for unknown keys, so this gives them a type that nothing has. */
type KnownIncludes<M extends Model, I> = {
  [Name in keyof I]: Name extends keyof M["relations"] ? KnownOptions<M["relations"][Name], I[Name]> : never;
};
type KnownOptions<Relation, Options> = Options extends object
  ? {
      [Key in keyof Options]: Key extends "include"
        ? KnownIncludes<Target<Relation>, Options[Key]>
        : Key extends keyof IncludeOptions<Relation>
          ? Options[Key]
          : never;
    }
  : Options;

type Flat<T> = { [Key in keyof T]: T[Key] } & {};
type IsUnion<T, Whole = T> = T extends unknown ? ([Whole] extends [T] ? false : true) : never;
/** The names that a list is sure to hold, which are none if only the running program knows them. */
type Certain<Names> = Names extends readonly [infer First, ...infer Rest]
  ? (true extends IsUnion<First> ? never : First) | Certain<Rest>
  : never;
type Chosen<Row, Names> = Names extends readonly (infer Name)[]
  ? Pick<Row, Certain<Names> & keyof Row> & Partial<Pick<Row, Exclude<Name, Certain<Names>> & keyof Row>>
  : Row;
type Option<Options, Key extends string> = Key extends keyof Options ? Options[Key] : undefined;
type Inner<M extends Model, Options> = Options extends false | undefined
  ? never
  : Selected<M, Option<Options, "fields">, Option<Options, "include">>;
type Related<Relation, Options> =
  Relation extends ToMany<infer M extends Model>
    ? Inner<M, Options>[]
    : Inner<Target<Relation>, Options> | (Relation extends { optional: true } ? null : never);
type Presence<Options> = [Options] extends [false | undefined]
  ? "never"
  : [Options] extends [true | object]
    ? "always"
    : "maybe";
type Included<Relations, I> = I extends object
  ? {
      -readonly [Name in keyof I as Presence<I[Name]> extends "always" ? Name : never]: Related<
        Relations[Name & keyof Relations],
        I[Name]
      >;
    } & {
      -readonly [Name in keyof I as Presence<I[Name]> extends "maybe" ? Name : never]?: Related<
        Relations[Name & keyof Relations],
        I[Name]
      >;
    }
  : unknown;
/** A row as a query with these `fields` and this `include` returns it. */
export type Selected<M extends Model, F = undefined, I = undefined> = [F, I] extends [undefined, undefined]
  ? M["row"]
  : Flat<Chosen<M["row"], F> & Included<M["relations"], I>>;

/** Where a page starts. */
export interface Position {
  after: string | undefined;
  offset: number | undefined;
}
/** One page of a list route. */
export interface ListPage<Item> {
  items: Item[];
  /** Spread it over the query to get the next page. Null on the last. */
  next: Position | null;
}
export interface Counted {
  /** The rows on all pages. */
  totalCount: number;
}
/** What a procedure returns as `Page<T>`. */
export interface Page<Item> extends Counted {
  items: Item[];
  pageInfo: { limit: number; offset: number; hasNextPage: boolean; hasPreviousPage: boolean };
}

export interface RowQuery<M extends Model, F, I> {
  fields?: F;
  include?: I & KnownIncludes<M, I>;
}
export interface Window<M extends Model> {
  where?: M["where"] | undefined;
  limit?: number | undefined;
  offset?: number | undefined;
  after?: string | undefined;
}
export interface ListQuery<M extends Model, F = undefined, I = undefined> extends RowQuery<M, F, I>, Window<M> {
  sort?: Sort<M> | undefined;
}

export interface AggregateQuery<M extends Model, Count, GroupBy, Sum, Avg, Min, Max> extends Window<M> {
  count?: Count;
  groupBy?: readonly GroupBy[];
  sum?: readonly Sum[];
  avg?: readonly Avg[];
  min?: readonly Min[];
  max?: readonly Max[];
}
/** A field that the caller may not read counts as null. */
type ValueOf<Row, Name> = Name extends keyof Row
  ? Exclude<Row[Name], undefined> | (undefined extends Row[Name] ? null : never)
  : never;
type Section<Key extends string, Names, Values> = [Names] extends [never] ? unknown : Record<Key, Values>;
export type Group<Row, Count, GroupBy extends string, Sum extends string, Avg extends string, Min extends string, Max extends string> = Flat<
  { group: { [Name in GroupBy]: ValueOf<Row, Name> } } & (Count extends true ? { count: number } : unknown) &
    Section<"sum", Sum, { [Name in Sum]: NonNullable<ValueOf<Row, Name>> }> &
    Section<"avg", Avg, { [Name in Avg]: (string extends ValueOf<Row, Name> ? string : number) | null }> &
    Section<"min", Min, { [Name in Min]: ValueOf<Row, Name> | null }> &
    Section<"max", Max, { [Name in Max]: ValueOf<Row, Name> | null }>
>;

export interface Batch<Key, Create, Update, Delete> {
  create?: readonly Create[] | undefined;
  update?: readonly { id: Key; data: Update }[] | undefined;
  delete?: readonly Delete[] | undefined;
}
/** One entry for each item: its row, or null if the caller may not read that. */
export interface BatchResult<Row> {
  created: (Row | null)[];
  updated: (Row | null)[];
  deleted: (Row | null)[];
}
