import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import type { LinkJson } from '../../../src/dashboards/answers.js';
import { DAY_MS } from '../../../src/duration.js';
import { ChoiceField, TextField } from '../../shared/field.js';
import { gatewayUrl } from '../../shared/gateway-url.js';
import { write } from '../api.js';
import { now } from '../live/clock.js';
import { useRead } from '../live/use-load.js';
import { Button, Copyable } from '../widgets/buttons.js';
import { confirm, Dialog, openDialog } from '../widgets/dialog.js';
import { Problem } from '../widgets/sections.js';
import { toast } from '../widgets/toast.js';
import { durationText, timeText } from '../wording.js';
import { dashboardPath, shownName, type Saved } from './saved.js';
import { t } from './text.js';

const LIFETIMES = {
  never: t('untilRevoked'),
  ...Object.fromEntries([1, 7, 30, 365].map((days) => [`${days}d`, durationText(days * DAY_MS)])),
};

/** Makes links, and lists those that there are. */
export function ShareDialog({ of }: { of: Saved }): VNode {
  const path = `${dashboardPath(of.name)}/links`;
  const { result, problem } = useRead<{ links: LinkJson[] }>(path);
  const name = useSignal('');
  const lifetime = useSignal('never');

  async function run(): Promise<void> {
    const days = parseInt(lifetime.value);
    const { url } = await write<{ url: string }>('POST', path, {
      name: name.value.trim() || undefined,
      expiresAt: days ? new Date(now() + days * DAY_MS).toISOString() : undefined,
    });
    // Behind a proxy, the browser knows the gateway's address better than the gateway does.
    openDialog(<NewLink url={gatewayUrl('/wall/') + new URL(url).hash} />);
  }

  function revoke(link: LinkJson): void {
    const run = (): Promise<void> =>
      write('DELETE', `${path}/${link.id}`).then(() => toast(t('linkRevoked')));
    confirm(t('revokeNamed', link.name), t('revokeLinkHelp'), { label: t('revoke'), run });
  }

  return (
    <Dialog title={t('shareNamed', shownName(of))} action={{ label: t('makeLink'), run }}>
      <p>{t('shareHelp')}</p>
      <div class="panel-fields">
        <TextField
          name="name"
          label={t('linkName')}
          placeholder={t('linkNameExample')}
          value={name}
          autofocus
        />
        <ChoiceField name="expiresAt" label={t('validFor')} options={LIFETIMES} value={lifetime} />
      </div>
      <Problem text={problem} />
      {result && result.links.length > 0 && (
        <section class="link-list" aria-label={t('links')}>
          <h3>{t('links')}</h3>
          <ul>
            {result.links.map((link) => (
              <li key={link.id}>
                <div>
                  <b>{link.name}</b>
                  <p class="hint">{factsOf(link)}</p>
                </div>
                <Button label={t('revoke')} onClick={() => revoke(link)} />
              </li>
            ))}
          </ul>
        </section>
      )}
    </Dialog>
  );
}

function factsOf({ createdAt, createdBy, expiresAt }: LinkJson): string {
  const made = t('linkMade', timeText(createdAt), createdBy ?? '–');
  if (expiresAt === null) return made;
  return `${made} · ${t(Date.parse(expiresAt) > now() ? 'linkEnds' : 'linkEnded', timeText(expiresAt))}`;
}

function NewLink({ url }: { url: string }): VNode {
  return (
    <Dialog title={t('linkReady')}>
      <dl>
        <Copyable label={t('link')} text={url} />
      </dl>
      <p class="hint">{t('linkOnce')}</p>
      <p>
        <a href={url} target="_blank" rel="noreferrer">
          {t('openLink')}
        </a>
      </p>
    </Dialog>
  );
}
