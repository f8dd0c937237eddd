import { render, type VNode } from 'preact';
import type { Settings } from '../../src/api/settings.js';
import { applyAppearance } from '../shared/appearance.js';
import { t } from '../shared/language.js';
import { read } from './api.js';
import { Frame } from './frame/frame.js';
import { startTicking } from './live/clock.js';
import { feed } from './live/feed.js';
import { useLoad } from './live/use-load.js';
import { ChartActions } from './readings/chart-actions.js';
import { route } from './route.js';
import { CHART_ACTIONS, SCREENS } from './screens.js';
import { loadSession, may } from './session.js';
import { settings } from './settings.js';
import { Problem } from './widgets/sections.js';

function Dashboard(): VNode {
  const { result, problem } = useLoad('start', async (signal) => {
    const loaded = read<Settings>('/api/settings', { signal });
    [settings.value] = await Promise.all([loaded, loadSession(signal)]);
    return true;
  });
  const screen = SCREENS.find(({ name }) => name === route.value.page) ?? SCREENS[0];
  const offered = result ? SCREENS.filter(({ needs }) => may(needs)) : [];
  return (
    <ChartActions.Provider value={CHART_ACTIONS}>
      <Frame screens={offered} current={screen}>
        {offered.includes(screen) ? (
          <screen.View key={screen.name} />
        ) : (
          <div class="page">
            <Problem text={result ? t('notAllowed') : problem} />
          </div>
        )}
      </Frame>
    </ChartActions.Provider>
  );
}

applyAppearance();
startTicking();
void feed.follow();
document.body.replaceChildren();
render(<Dashboard />, document.body);
