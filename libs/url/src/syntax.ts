/** One host of an authority, as written: an IPv6 address keeps its brackets. */
export interface HostSyntax {
  host: string;
  port?: string | undefined;
}

export interface AuthoritySyntax {
  user?: string | undefined;
  password?: string | undefined;
  /** Never empty, though a host may be. */
  hosts: readonly HostSyntax[];
}

/** A URL cut into its parts, each as written and without its delimiter. */
export interface UrlSyntax {
  scheme?: string | undefined;
  authority?: AuthoritySyntax | undefined;
  sipParameters?: string | undefined;
  path: string;
  query?: string | undefined;
  fragment?: string | undefined;
}
