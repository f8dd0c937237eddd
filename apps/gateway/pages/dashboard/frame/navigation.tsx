import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { Icon } from '../../shared/icons.js';
import { t } from '../../shared/language.js';
import { session } from '../session.js';
import type { Screen } from './screen.js';

const SECTIONS = ['topics', 'dashboards', 'alerts', 'devices', 'settings'] as const;

export interface NavigationProps {
  /** Those that the user may open. */
  screens: readonly Screen[];
  current: Screen;
}

/** A link to the first screen of each section that has one. */
export function Sections({ screens, current }: NavigationProps): VNode {
  return (
    <nav aria-label={t('sections')}>
      {SECTIONS.map((name) => {
        const first = screens.find(({ section }) => section === name);
        return (
          first && (
            <a href={`#/${first.name}`} aria-current={name === current.section || undefined}>
              <Icon name={name} />
              {t(name)}
            </a>
          )
        );
      })}
    </nav>
  );
}

/** The screens of the current section, if there is a choice. */
export function Tabs({ screens, current }: NavigationProps): VNode | null {
  const tabs = screens.filter(({ section }) => section === current.section);
  const element = useRef<HTMLElement>(null);
  useLayoutEffect(() => {
    const tab = element.current?.querySelector('[aria-current]');
    tab?.scrollIntoView({ block: 'nearest', inline: 'center' });
  }, [current, tabs.length]);
  if (tabs.length < 2) return null;
  return (
    <nav ref={element} class="tabs" aria-label={t(current.section)}>
      {tabs.map(({ name, title }) => (
        <a href={`#/${name}`} aria-current={name === current.name ? 'page' : undefined}>
          {title}
        </a>
      ))}
    </nav>
  );
}

export function AccountLink({ screens, current }: NavigationProps): VNode | null {
  const first = screens.find(({ section }) => section === 'account');
  if (!first) return null;
  const label = `${t('account')}: ${session.value.user}`;
  const isCurrent = current.section === 'account' || undefined;
  return (
    <a
      class="account"
      href={`#/${first.name}`}
      aria-label={label}
      title={label}
      aria-current={isCurrent}
    >
      <Icon name="account" />
      <span>{session.value.user}</span>
    </a>
  );
}
