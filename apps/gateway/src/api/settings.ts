import type { HttpRequest, HttpServer } from '@ferrule/http';
import { Url } from '@ferrule/url';
import { z } from 'zod';
import { needs } from '../access/permissions.js';
import { withoutCredentials } from '../brokers/external.js';
import type { Parts } from '../parts.js';
import type { Ports } from '../ports.js';

const SETTINGS = z.object({
  mqtt: z.array(z.object({ url: z.string() })),
  broker: z.enum(['own', 'external']),
  demo: z.boolean(),
});

export type Settings = z.output<typeof SETTINGS>;

export function addSettingsRoute(
  web: HttpServer,
  { messaging, ports, basePath, isDemo }: Parts,
): void {
  const { externalUrl } = messaging;
  web.get(
    '/api/settings',
    {
      summary: 'Tell where devices connect',
      operationId: 'getSettings',
      tags: ['gateway'],
      security: needs('viewer'),
      response: { 200: SETTINGS },
    },
    (request): Settings => {
      const urls = externalUrl
        ? [withoutCredentials(externalUrl)]
        : ownUrls(ports, request, basePath);
      const broker = externalUrl ? 'external' : 'own';
      return { mqtt: urls.map((url) => ({ url })), broker, demo: isDemo };
    },
  );
}

function ownUrls({ servers }: Ports, request: HttpRequest<unknown>, basePath: string): string[] {
  const reached = Url.parse(request.origin ?? `${request.scheme}://localhost`);
  const direct = servers
    .filter(({ port }) => port > 0)
    .map(({ url }) => Url.parse(url))
    .map((url) =>
      url.with({
        scheme: url.scheme === 'tls' ? 'mqtts' : 'mqtt',
        // The name by which the browser came is the best guess at one that a device can use.
        host: url.isWildcard ? reached.host : url.host,
      }),
    );
  const tunnel = reached.with({
    scheme: reached.scheme === 'https' ? 'wss' : 'ws',
    path: `${basePath}/mqtt`,
  });
  return [...direct, tunnel].map(String);
}
