// What a dashboard's link opens. It is made to stay open for weeks, with nobody at the screen.
import { render, type VNode } from 'preact';
import { useLayoutEffect } from 'preact/hooks';
import type { DashboardAnswer } from '../../src/dashboards/answers.js';
import { DEFAULT_RANGE } from '../../src/dashboards/steps.js';
import { parseDuration } from '../../src/duration.js';
import { Board } from '../dashboard/dashboards/board/board.js';
import { Surroundings } from '../dashboard/dashboards/board/surroundings.js';
import { startTicking } from '../dashboard/live/clock.js';
import { IconButton } from '../dashboard/widgets/buttons.js';
import { durationText, timeText } from '../dashboard/wording.js';
import { AppearanceChoices, applyAppearance, Brand } from '../shared/appearance.js';
import { follow, wall } from './follow.js';
import { t } from './text.js';

function WallPage(): VNode {
  const { state, answer } = wall.value;
  if (answer) return <Shown answer={answer} isLost={state === 'lost'} />;
  return (
    <main class="wall-message">
      <Brand />
      <div role="status">
        {state === 'refused' && <h1>{t('linkRefused')}</h1>}
        <p class="quiet">
          {t(state === 'refused' ? 'linkRefusedHelp' : state === 'lost' ? 'notReached' : 'loading')}
        </p>
      </div>
    </main>
  );
}

function Shown({ answer, isLost }: { answer: DashboardAnswer; isLost: boolean }): VNode {
  const { name, title, description, range = DEFAULT_RANGE, panels } = answer.dashboard;
  useLayoutEffect(() => {
    document.title = `${title || name} · Ferrule`;
    return () => void (document.title = 'Ferrule');
  }, [title, name]);
  return (
    <div class="wall">
      <header>
        <h1>{title || name}</h1>
        <p class="quiet">{description}</p>
        <div class="wall-controls">
          <AppearanceChoices />
          {document.fullscreenEnabled && (
            <IconButton icon="expand" label={t('fullScreen')} onClick={toggleFullScreen} />
          )}
        </div>
        <span class="quiet">{t('lastLength', durationText(parseDuration(range) ?? 0))}</span>
        <span role="status" class={isLost ? 'badge dot lost' : 'badge dot good'}>
          {t(isLost ? 'lost' : 'live')}
        </span>
        {/* A screen that has frozen shows by this. */}
        <time dateTime={answer.time}>{timeText(answer.time)}</time>
      </header>
      <p role="alert" class="wall-warning">
        {isLost && t('lostSince', timeText(answer.time))}
      </p>
      <main>
        {panels.length === 0 && <p class="empty">{t('noPanels')}</p>}
        <Surroundings.Provider value={{ isOutdated: isLost }}>
          <Board panels={panels} data={answer.panels} />
        </Surroundings.Provider>
      </main>
    </div>
  );
}

function toggleFullScreen(): void {
  const change = document.fullscreenElement
    ? document.exitFullscreen()
    : document.documentElement.requestFullscreen();
  change.catch(() => {});
}

/** Browsers offer this over HTTPS alone, and take it back whenever the tab is hidden. */
function keepScreenOn(): void {
  if (!document.hidden && 'wakeLock' in navigator) navigator.wakeLock.request().catch(() => {});
}

applyAppearance();
startTicking();
keepScreenOn();
document.addEventListener('visibilitychange', keepScreenOn);
addEventListener('hashchange', () => location.reload());
void follow(location.hash.slice(1));
document.body.replaceChildren();
render(<WallPage />, document.body);
