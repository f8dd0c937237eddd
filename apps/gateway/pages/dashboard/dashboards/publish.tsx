import type { PanelOf } from '../../../src/dashboards/dashboard.js';
import { messageOf } from '../../shared/request.js';
import { write } from '../api.js';
import { Dialog, openDialog } from '../widgets/dialog.js';
import { toast } from '../widgets/toast.js';
import { cut } from '../wording.js';
import { t } from './text.js';

const MAX_SHOWN_LENGTH = 200;

/** Sends a button's or a switch's payload, with the rights of whoever presses it. */
export function publish(
  { topic, retain, confirm }: PanelOf<'button' | 'switch'>,
  payload: string,
  label: string,
): Promise<boolean> {
  return new Promise((resolve) => {
    async function run(): Promise<void> {
      await write('POST', '/api/publish', { topic, payload, retain, qos: 1 });
      toast(t('sentTo', topic));
      resolve(true);
    }
    function fail(error: unknown): void {
      toast(messageOf(error));
      resolve(false);
    }
    if (!confirm) return void run().catch(fail);
    openDialog(
      <Dialog title={label} action={{ label: t('publish'), run }}>
        <p>{t('confirmPublish', cut(payload, MAX_SHOWN_LENGTH), topic)}</p>
      </Dialog>,
    );
  });
}
