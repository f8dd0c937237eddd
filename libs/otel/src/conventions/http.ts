import { operations, type HttpClientDetails, type HttpServerDetails } from '@ferrule/base/internal';
import { SpanKind, type Attributes } from '@opentelemetry/api';
import { REQUEST_BUCKETS, type Convention } from './convention.js';
import { concludeCall } from './rpc.js';

// Any other is `_OTHER`, so that a client cannot make a series of each word that it sends.
const METHODS = new Set('CONNECT DELETE GET HEAD OPTIONS PATCH POST PUT QUERY TRACE'.split(' '));

export const httpServer: Convention<HttpServerDetails> = {
  channel: operations.httpServerRequest,
  kind: SpanKind.SERVER,
  origin: 'peer',
  fieldsOf: ({ header }) => header,
  duration: {
    name: 'http.server.request.duration',
    description: 'Duration of HTTP server requests',
    buckets: REQUEST_BUCKETS,
  },

  describe({ method, path, scheme, version, remoteAddress, header }) {
    const attributes: Attributes = {
      'url.path': path,
      'client.address': remoteAddress,
      'user_agent.original': header('user-agent'),
    };
    addHost(attributes, header('host'));
    const labels = {
      'http.request.method': labelMethod(method, attributes),
      'url.scheme': scheme,
      'network.protocol.version': version,
    };
    return { name: nameOf(method), labels, attributes };
  },

  conclude({ method, route, status, call }) {
    const learned: Attributes = {};
    if (status !== undefined) learned['http.response.status_code'] = status;
    if (route !== undefined) learned['http.route'] = route;
    if (call) return concludeCall(call, learned);
    const name = route === undefined ? undefined : `${nameOf(method)} ${route}`;
    return { name, learned, failure: failureFrom(500, status) };
  },
};

export const httpClient: Convention<HttpClientDetails> = {
  channel: operations.httpClientRequest,
  kind: SpanKind.CLIENT,
  origin: 'caller',
  propagates: true,
  duration: {
    name: 'http.client.request.duration',
    description: 'Duration of HTTP client requests',
    buckets: REQUEST_BUCKETS,
  },

  describe({ method, origin, path, resendCount }) {
    const attributes: Attributes = {
      'url.full': origin + path,
      'http.request.resend_count': resendCount || undefined,
    };
    const labels: Attributes = {
      'http.request.method': labelMethod(method, attributes),
      'server.port': origin.startsWith('https:') ? 443 : 80,
    };
    addHost(labels, origin.slice(origin.indexOf('//') + 2));
    return { name: nameOf(method), labels, attributes };
  },

  conclude: ({ status }) => ({
    learned: status === undefined ? {} : { 'http.response.status_code': status },
    failure: failureFrom(400, status),
  }),
};

function nameOf(method: string): string {
  return METHODS.has(method) ? method : 'HTTP';
}

function labelMethod(method: string, attributes: Attributes): string {
  if (METHODS.has(method)) return method;
  attributes['http.request.method_original'] = method;
  return '_OTHER';
}

function failureFrom(lowest: number, status: number | undefined): string | undefined {
  return status !== undefined && status >= lowest ? String(status) : undefined;
}

function addHost(attributes: Attributes, host: string | undefined): void {
  const parts = /^(?:\[(.+)\]|([^:]+))(?::(\d+))?$/.exec(host ?? '');
  if (!parts) return;
  attributes['server.address'] = parts[1] ?? parts[2];
  if (parts[3]) attributes['server.port'] = Number(parts[3]);
}
