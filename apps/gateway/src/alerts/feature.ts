import { addAlertRoutes } from '../api/alerts.js';
import { addChannelRoutes } from '../api/channels.js';
import { Dispatcher } from '../channels/dispatcher.js';
import type { StartFeature } from '../feature.js';
import { startPulse } from './pulse.js';

/** The main thread's share: the routes, and sending. Readings are judged in the background thread. */
export const startAlerts: StartFeature = (parts) => {
  const dispatcher = new Dispatcher(parts);
  const pulse = startPulse(parts);
  return {
    addRoutes(web) {
      addAlertRoutes(web, parts);
      addChannelRoutes(web, parts, dispatcher);
    },
    async close() {
      await Promise.all([pulse.close(), dispatcher.close()]);
    },
  };
};
