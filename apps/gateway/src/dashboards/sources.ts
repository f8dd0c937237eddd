import type { Dashboard, Panel } from './dashboard.js';

/** Some fields that a panel shows. */
export interface Source {
  topic: string;
  /** Absent for every field. */
  field: string | undefined;
}

export function sourcesOf(panel: Panel): Source[] {
  const one = ({ topic, field = '' }: { topic: string; field?: string | undefined }): Source => ({
    topic,
    field,
  });
  switch (panel.type) {
    case 'lines':
    case 'timeline':
      return panel.series.map(one);
    case 'bars':
    case 'value':
    case 'gauge':
      return [one(panel)];
    case 'table':
      return (panel.fields?.length ? panel.fields : [undefined]).map((field) => ({
        topic: panel.topic,
        field,
      }));
    case 'switch':
      return [one(panel.state ?? panel)];
    case 'alerts':
    case 'button':
      return [];
  }
}

/** Every topic and filter that it names, to read or to publish to. */
export function topicsOf({ panels }: Pick<Dashboard, 'panels'>): string[] {
  const named = panels.flatMap((panel) => [
    ...sourcesOf(panel).map(({ topic }) => topic),
    ...('series' in panel ? [] : [panel.topic ?? '#']),
  ]);
  return [...new Set(named)];
}
