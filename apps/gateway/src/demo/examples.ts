import { HttpError } from '@ferrule/http';
import { GATEWAY } from '../access/principal.js';
import type { Alert } from '../alerts/alert.js';
import { ALERTS } from '../alerts/kind.js';
import type { Dashboard, Panel } from '../dashboards/dashboard.js';
import { dashboardStore } from '../dashboards/kind.js';
import { NamedStore } from '../named/named-store.js';
import type { Storage } from '../storage/open-storage.js';

const CLIMATE = 'simulated/greenhouse/climate';
const LIGHTS = 'simulated/greenhouse/lights';
const FREEZERS = 'simulated/freezer/+';
const HEAT_PUMP = 'simulated/heat-pump/tele/SENSOR';
const TANK = 'simulated/water-tank/status';

const at = (x: number, y: number, width: number, height: number): Pick<Panel, Place> => ({
  x,
  y,
  width,
  height,
});
type Place = 'x' | 'y' | 'width' | 'height';

const DASHBOARD: Dashboard = {
  description: 'Simulated devices with a simulated past. None of this was measured.',
  range: '7d',
  panels: [
    {
      type: 'value',
      title: 'Greenhouse',
      topic: CLIMATE,
      field: '/temperature',
      decimals: 1,
      ...at(0, 0, 2, 2),
    },
    {
      type: 'value',
      title: 'Heat pump',
      topic: HEAT_PUMP,
      field: '/ENERGY/Power',
      ...at(2, 0, 2, 2),
    },
    {
      type: 'switch',
      title: 'Grow lights',
      topic: `${LIGHTS}/set`,
      on: 'ON',
      off: 'OFF',
      state: { topic: LIGHTS, field: '/state' },
      ...at(4, 0, 2, 2),
    },
    {
      type: 'button',
      title: 'Freezer 3',
      label: 'Close the door',
      topic: 'simulated/freezer/3/set',
      payload: 'CLOSE',
      ...at(6, 0, 2, 2),
    },
    { type: 'alerts', topic: 'simulated/#', ...at(8, 0, 4, 2) },
    {
      type: 'lines',
      title: 'Greenhouse climate',
      decimals: 1,
      series: [
        { topic: CLIMATE, field: '/temperature', label: 'Inside' },
        { topic: CLIMATE, field: '/outside', label: 'Outside' },
        { topic: CLIMATE, field: '/humidity', label: 'Humidity', axis: 'right' },
      ],
      ...at(0, 2, 8, 5),
    },
    {
      type: 'bars',
      title: 'Energy of the heat pump',
      topic: HEAT_PUMP,
      field: '/ENERGY/Total',
      decimals: 1,
      ...at(8, 2, 4, 5),
    },
    {
      type: 'timeline',
      title: 'What was running',
      series: [
        { topic: 'simulated/greenhouse/window', field: '/state', label: 'Window' },
        { topic: LIGHTS, field: '/state', label: 'Lights' },
        { topic: TANK, field: '/pump', label: 'Pump' },
      ],
      ...at(0, 7, 6, 4),
    },
    {
      type: 'gauge',
      title: 'Water tank',
      topic: TANK,
      field: '/level',
      min: 0,
      max: 100,
      decimals: 0,
      ...at(6, 7, 2, 4),
    },
    {
      type: 'table',
      title: 'Freezers',
      topic: FREEZERS,
      fields: ['/temperature', '/door'],
      decimals: 1,
      ...at(8, 7, 4, 4),
    },
  ],
};

const ALERT: Alert = {
  topic: FREEZERS,
  field: '/temperature',
  above: -15,
  clearAt: -16,
  for: '5s',
  notify: [],
};

/** Saves the demo's dashboard and alert. What somebody has made of them since an earlier start stays. */
export async function addExamples(storage: Storage): Promise<void> {
  await addIfAbsent(dashboardStore(storage), 'Simulated site', DASHBOARD);
  await addIfAbsent(new NamedStore<Alert>(storage, ALERTS), 'Simulated freezer is warm', ALERT);
}

async function addIfAbsent<Value>(
  store: NamedStore<Value>,
  name: string,
  value: Value,
): Promise<void> {
  try {
    await store.save({ by: GATEWAY, name, revision: 0 }, () => value);
  } catch (error) {
    if (!(error instanceof HttpError) || error.status !== 409) throw error;
  }
}
