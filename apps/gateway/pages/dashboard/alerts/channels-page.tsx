import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import type { Outcome } from '../../../src/channels/channel.js';
import { messageOf } from '../../shared/request.js';
import { write } from '../api.js';
import { feed } from '../live/feed.js';
import { useRead } from '../live/use-load.js';
import { byName } from '../matching.js';
import { Button, IconButton } from '../widgets/buttons.js';
import { confirm, openDialog } from '../widgets/dialog.js';
import { Card, PageHead, Problem } from '../widgets/sections.js';
import { Table, type Column } from '../widgets/table.js';
import { ageText, numberText, timeText } from '../wording.js';
import { REFRESH } from './alert.js';
import { ChannelDialog } from './channel-dialog.js';
import { channelPath, failureText, TYPE_NAMES, type SavedChannel } from './channel.js';
import { t } from './texts.js';

type TestResult = { text: string; isFailure?: boolean; isRunning?: boolean };

export function ChannelsPage(): VNode {
  const { result, problem } = useRead<{ channels: SavedChannel[] }>('/api/channels', REFRESH);
  const channels = result?.channels.toSorted((a, b) => byName(a.name, b.name));
  const tested = useSignal<TestResult | undefined>(undefined);
  const add = (): void => openDialog(<ChannelDialog />);

  async function test(name: string): Promise<void> {
    tested.value = { text: t('testing', name), isRunning: true };
    tested.value = await tryChannel(name);
    feed.announceOutdated();
  }

  const columns: Column<SavedChannel>[] = [
    { title: t('name'), kind: 'name', cell: ({ name }) => name },
    { title: t('sendsTo'), kind: 'main', cell: destination },
    { title: t('kind'), cell: ({ type }) => TYPE_NAMES[type] },
    { title: t('status'), cell: (channel) => <Status {...channel} /> },
    {
      title: t('actions'),
      kind: 'actions',
      cell: (channel) => actions(channel, () => void test(channel.name), tested.value?.isRunning),
    },
  ];
  return (
    <div class="page alerts">
      <PageHead title={t('channels')} subtitle={t('channelsHelp')}>
        <Button icon="plus" label={t('addChannel')} kind="primary" onClick={add} />
      </PageHead>
      <Problem text={problem} />
      <Card title={t('allChannels')} count={channels && numberText(channels.length)}>
        <Table
          label={t('channels')}
          columns={columns}
          rows={channels}
          keyOf={({ name }) => name}
          emptyText={t('noChannels')}
        />
      </Card>
      <p
        role="status"
        class={tested.value ? `notice ${tested.value.isFailure ? 'warn' : ''}` : 'unseen'}
      >
        {tested.value?.text}
      </p>
    </div>
  );
}

async function tryChannel(name: string): Promise<TestResult> {
  try {
    const { ok, status } = await write<Outcome>('POST', `${channelPath(name)}/test`);
    if (ok) return { text: t('testSent', name) };
    return { text: t('testFailed', name, failureText(status)), isFailure: true };
  } catch (error) {
    return { text: messageOf(error), isFailure: true };
  }
}

function destination(channel: SavedChannel): VNode {
  if (channel.type === 'email') return <code>{[channel.to].flat().join(', ')}</code>;
  return <code>{channel.type === 'mqtt' ? channel.topic : channel.url}</code>;
}

function Status({ delivery }: SavedChannel): VNode {
  const { failingSince, lastError, lastSentAt, waiting, dropped } = delivery;
  const working = lastSentAt ? t('lastSent', ageText(lastSentAt)) : t('nothingSent');
  return (
    <div class="alert-lines">
      {failingSince ? (
        <span class="badge dot alert-firing">{t('failingSince', timeText(failingSince))}</span>
      ) : (
        <span class={lastSentAt ? 'badge dot good' : 'badge'}>{working}</span>
      )}
      {lastError !== null && <span class="hint">{failureText(lastError)}</span>}
      {waiting > 0 && <span class="hint">{t('waitingCount', numberText(waiting))}</span>}
      {dropped > 0 && <span class="hint">{t('droppedCount', numberText(dropped))}</span>}
    </div>
  );
}

function actions(channel: SavedChannel, test: () => void, isTesting = false): VNode {
  const { name } = channel;
  const run = (): Promise<void> =>
    write('DELETE', channelPath(name)).then(() => feed.announceOutdated());
  const edit = (): void => openDialog(<ChannelDialog saved={channel} />);
  const remove = (): void =>
    confirm(t('deleteNamed', name), t('deleteChannelHelp'), { label: t('delete'), run });
  return (
    <div>
      <IconButton icon="send" label={t('testNamed', name)} onClick={test} isDisabled={isTesting} />
      <IconButton icon="edit" label={t('editNamed', name)} onClick={edit} />
      <IconButton icon="trash" label={t('deleteNamed', name)} onClick={remove} />
    </div>
  );
}
