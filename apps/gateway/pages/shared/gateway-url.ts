/**
 * The address of one of the gateway's paths, such as `/api/topics`, under any base path. Every
 * page's script lies one folder below the gateway's root.
 */
export function gatewayUrl(path: string): string {
  // Not `href`, which inherits a password from the page's address; `fetch` refuses that.
  const { origin, pathname } = new URL('..', import.meta.url);
  return origin + pathname + path.slice(1);
}
