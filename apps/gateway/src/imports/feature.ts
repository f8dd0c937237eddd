import { addImportRoutes } from '../api/imports.js';
import type { StartFeature } from '../feature.js';
import { withFallback } from '../upkeep/retention.js';
import { noteRetention } from './retention.js';

export const startImports: StartFeature = async (parts) => {
  const { retention = [], readingsRetention = [] } = parts.options;
  // A gateway has to start on a full disk too.
  await noteRetention(parts.storage.writes, withFallback(readingsRetention, retention)).catch(
    (err: unknown) => parts.log.warn({ err }, 'could not note the retention for imports'),
  );
  return { addRoutes: (web) => addImportRoutes(web, parts) };
};
