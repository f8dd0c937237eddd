import type { Interceptor } from '@connectrpc/connect';
import type { OptionNames } from '@ferrule/base/internal';

/** Tells whether a service is serving. The empty name stands for the whole server. */
export type HealthCheck = (service: string) => boolean | PromiseLike<boolean>;

export interface GrpcOptions {
  /** Serves `grpc.health.v1.Health`. With `true`, every service is serving. Default: false. */
  health?: boolean | HealthCheck;
  /** Lets tools such as grpcurl list and describe the services. Default: false. */
  reflection?: boolean;
  /** One message that arrives, also once it is decompressed. Default: 16 MiB. */
  maxMessageBytes?: number;
  /** Connect's interceptors. The first is the outermost. */
  interceptors?: Interceptor[];
}

export const DEFAULT_LIMITS = { maxMessageBytes: 16 * 1024 * 1024 };

export const OPTION_NAMES: OptionNames<GrpcOptions> = {
  ...DEFAULT_LIMITS,
  health: true,
  reflection: true,
  interceptors: true,
};
