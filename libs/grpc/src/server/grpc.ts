import type { ConnectRouter } from '@connectrpc/connect';
import { readLimits, warnOfUnknownOptions, type CallDetails } from '@ferrule/base/internal';
import type { Middleware } from '@ferrule/http';
import { asRouteSet, controlOf, type SetRoute } from '@ferrule/http/internal';
import { PREFIX_BYTES } from '../frames.js';
import { COMPRESS_MIN_BYTES, gzip } from '../gzip.js';
import { addHealth } from '../services/health.js';
import { addReflection } from '../services/reflection.js';
import { serveConnectCall } from './connect-call.js';
import { dialectOf } from './dialect.js';
import { GrpcCall } from './grpc-call.js';
import { DEFAULT_LIMITS, OPTION_NAMES, type GrpcOptions } from './options.js';
import { Procedures, type Procedure } from './procedures.js';

/** Serves the services in gRPC, gRPC-Web and Connect. Give it to `use` of a server or a group. */
export function grpc(
  addServices: (router: ConnectRouter) => unknown,
  options: GrpcOptions = {},
): Middleware {
  warnOfUnknownOptions('grpc', options, OPTION_NAMES);
  const procedures = new Procedures({
    readMaxBytes: Math.min(readLimits(DEFAULT_LIMITS, options).maxMessageBytes, 2 ** 32 - 1),
    acceptCompression: [gzip],
    compressMinBytes: COMPRESS_MIN_BYTES,
    interceptors: options.interceptors,
  });
  addServices(procedures);
  if (options.health) addHealth(procedures, options.health);
  if (options.reflection) addReflection(procedures);
  return asRouteSet('grpc()', procedures.all.map(toRoute));
}

function toRoute(procedure: Procedure): SetRoute {
  const { method, connectHandler } = procedure;
  const isUnary = method.methodKind === 'unary';
  const maxBodyBytes = procedure.options.readMaxBytes + PREFIX_BYTES;
  const takesStream =
    method.methodKind === 'client_streaming' || method.methodKind === 'bidi_streaming';
  return {
    methods: connectHandler.allowedMethods,
    path: connectHandler.requestPath,
    // A stream may have nothing to say for hours.
    options: { hidden: true, requestTimeoutMs: isUnary ? undefined : Infinity, maxBodyBytes },
    handler(request, response) {
      const control = controlOf(request);
      const dialect = dialectOf(request.headers.get('content-type'));
      const details: CallDetails = {
        protocol: dialect?.protocol ?? 'connect',
        service: method.parent.typeName,
        method: method.name,
        code: undefined,
      };
      control.describeCall(details);
      if (takesStream) control.allowSilentBody();
      // Each of these protocols compresses its messages itself.
      control.encodeWith(undefined);
      return dialect
        ? new GrpcCall(procedure, dialect, request, response).run(details)
        : serveConnectCall(procedure, request, response, details);
    },
  };
}
