// What the routes of dashboards answer. The pages take their types from here.
import { z } from 'zod';
import { FIRING } from '../alerts/answers.js';
import { INSTANT } from '../api/answers.js';
import { FIELDS, READINGS } from '../readings/answers.js';
import { DASHBOARD } from './dashboard.js';

const SERIES = FIELDS.shape.fields.element.extend({
  source: z.int().describe("Which of the panel's series or columns it belongs to."),
  isStale: z.boolean(),
  points: READINGS.shape.series.element.shape.points.options[0].optional(),
});

const PANEL_DATA = z.object({
  series: z.array(SERIES),
  isCut: z.boolean().describe('A limit has left out fields, or their history.'),
  chart: z
    .object({
      since: INSTANT,
      until: INSTANT,
      stepMs: z.number(),
      after: INSTANT.optional().describe('The points that start before this are left out.'),
    })
    .optional(),
  isOn: z.boolean().optional().describe('Of a switch whose position is known.'),
  alerts: FIRING.optional(),
});

export const PANELS_DATA = z.object({
  version: z.int(),
  time: INSTANT,
  panels: z.array(PANEL_DATA),
  complete: z.boolean(),
});

export const DASHBOARD_DATA = PANELS_DATA.extend({
  dashboard: DASHBOARD.extend({ name: z.string(), revision: z.int() }),
});

export const LINK = z.object({
  id: z.string(),
  name: z.string(),
  createdBy: z.string().nullable(),
  createdAt: INSTANT,
  expiresAt: INSTANT.nullable(),
});

export type PanelSeries = z.output<typeof SERIES>;
export type PanelData = z.output<typeof PANEL_DATA>;
export type PanelsAnswer = z.output<typeof PANELS_DATA>;
export type DashboardAnswer = z.output<typeof DASHBOARD_DATA>;
export type SavedDashboard = DashboardAnswer['dashboard'];
export type LinkJson = z.output<typeof LINK>;
