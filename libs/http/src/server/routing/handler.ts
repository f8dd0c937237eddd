import type { HttpRequest } from '../request/request.js';
import type { HttpResponse } from '../response/response.js';
import type { InputOf, RouteOptions } from './route-options.js';

export type Params = Readonly<Record<string, string | undefined>>;

/** The result is the body. A promise is awaited, and the response ends when it settles. */
export type Handler<P = Params> = (request: HttpRequest<P>, response: HttpResponse) => unknown;

/** `next` runs the rest and gives its result, which stands unless the middleware returns another. */
export type Middleware = (
  request: HttpRequest,
  response: HttpResponse,
  next: () => unknown,
) => unknown;

/** The handler of a route with options. `input` holds what their schemas gave. */
export type CheckedHandler<Path extends string, Options> = (
  request: HttpRequest<ParamsOf<Path>> & { readonly input: InputOf<Options> },
  response: HttpResponse,
) => unknown;

export interface AddRoute<Server> {
  <Path extends string>(path: Path, handler: Handler<ParamsOf<Path>>): Server;
  <Path extends string, Options extends RouteOptions>(
    path: Path,
    options: Options,
    handler: CheckedHandler<Path, Options>,
  ): Server;
}

type NameBefore<
  Text extends string,
  End extends string,
> = Text extends `${infer Name}${End}${string}` ? NameBefore<Name, End> : Text;

type ParamName<Text extends string> = NameBefore<NameBefore<NameBefore<Text, '('>, '-'>, '.'>;

type SegmentParams<Segment extends string> = Segment extends `${string}:${infer Rest}`
  ? Rest extends `${infer Name}?`
    ? { readonly [Key in ParamName<Name>]?: string }
    : { readonly [Key in ParamName<Rest>]: string } & SegmentParams<Rest>
  : Segment extends `${string}*`
    ? { readonly '*': string }
    : object;

type PathParams<Path extends string> = Path extends `${infer Segment}/${infer Rest}`
  ? SegmentParams<Segment> & PathParams<Rest>
  : SegmentParams<Path>;

/** `/devices/:id/*` gives `{ id: string; '*': string }`. */
export type ParamsOf<Path extends string> = string extends Path
  ? Params
  : { [Name in keyof PathParams<Path>]: PathParams<Path>[Name] };
