import {
  createConnectRouter,
  createMethodImplSpec,
  createServiceImplSpec,
  type ConnectRouter,
  type ConnectRouterOptions,
} from '@connectrpc/connect';
import {
  createMethodSerializationLookup,
  validateUniversalHandlerOptions,
  type MethodSerializationLookup,
  type UniversalHandler,
  type UniversalHandlerOptions,
} from '@connectrpc/connect/protocol';
import type { DescMessage, DescMethod } from '@bufbuild/protobuf';
import { reportFailures } from './failures.js';

type Spec = ReturnType<typeof createMethodImplSpec>;

/** One method of a service, with its implementation. */
export interface Procedure {
  spec: Spec;
  method: DescMethod;
  options: UniversalHandlerOptions;
  serialization: MethodSerializationLookup<DescMessage, DescMessage>;
  /** Serves it in Connect's own protocol. */
  connectHandler: UniversalHandler;
}

/** The router that a program registers its services with. */
export class Procedures implements ConnectRouter {
  readonly all: Procedure[] = [];
  readonly #defaults: ConnectRouterOptions;

  constructor(defaults: ConnectRouterOptions) {
    this.#defaults = defaults;
  }

  get handlers(): UniversalHandler[] {
    return this.all.map(({ connectHandler }) => connectHandler);
  }

  service(...[service, implementation, options]: Parameters<ConnectRouter['service']>): this {
    const { methods } = createServiceImplSpec(service, implementation);
    for (const spec of Object.values(methods)) this.#add(spec, options);
    return this;
  }

  rpc(method: DescMethod, implementation: unknown, options?: ConnectRouterOptions): this {
    this.#add(createMethodImplSpec(method, implementation as never), options);
    return this;
  }

  #add(spec: Spec, own: ConnectRouterOptions | undefined): void {
    const { method } = spec;
    const options = validateUniversalHandlerOptions({ ...this.#defaults, ...own });
    const { binaryOptions, jsonOptions, interceptors } = options;
    const { handlers } = createConnectRouter({
      ...options,
      interceptors: [reportFailures, ...interceptors],
      grpc: false,
      grpcWeb: false,
    }).rpc(method, spec.impl as never);
    this.all.push({
      spec,
      method,
      options,
      serialization: createMethodSerializationLookup(method, binaryOptions, jsonOptions, options),
      connectHandler: handlers[0] as UniversalHandler,
    });
  }
}
