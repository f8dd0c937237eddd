import type { HttpResponse } from '@ferrule/http';

/** Answers `{ NAME: [...] }` a page at a time, since a large fleet's list would not fit one string. */
export function jsonList<Item>(
  response: HttpResponse,
  name: string,
  pages: AsyncIterable<Item[]>,
  toJson: (item: Item) => unknown,
): AsyncIterable<string> {
  response.headers.set('content-type', 'application/json; charset=utf-8');
  const start = `{"${name}":[`;
  return (async function* () {
    let isFirst = true;
    for await (const page of pages) {
      yield (isFirst ? start : ',') + page.map((item) => JSON.stringify(toJson(item))).join();
      isFirst = false;
    }
    yield `${isFirst ? start : ''}]}`;
  })();
}
