import { FerruleError } from '@ferrule/base';
import { isDebugging } from '@ferrule/base/internal';
import type { ChainPlan } from './chain.js';
import type { ConnectionInfo } from './info.js';
import type { Settings } from './settings.js';

export function logOpened({ log }: Settings, info: ConnectionInfo, message: string): void {
  if (!isDebugging(log)) return;
  const { id, transport, remoteAddress, remotePort, localPort } = info;
  log.debug({ connection: id, transport, remoteAddress, remotePort, localPort }, message);
}

export function logClosed({ settings, info, socket }: ChainPlan, error: Error | undefined): void {
  if (!isDebugging(settings.log)) return;
  const { bytesReceived, bytesSent } = socket;
  const code = error instanceof FerruleError ? error.code : error?.name;
  settings.log.debug(
    { connection: info.id, bytesReceived, bytesSent, code },
    'a connection closed',
  );
}
