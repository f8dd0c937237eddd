// Playwright drives only its own build of Firefox. The stock one speaks WebDriver BiDi.
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { connectWebSocket } from '@ferrule/websocket';
import { onTestFinished, vi } from 'vitest';
import { listenForTest } from '../programs/peers.fixture.js';
import { start, tempFolder } from '../programs/programs.fixture.js';

const PATIENCE = { timeout: 60_000, interval: 100 };
export const KEYS = { enter: '\uE007', escape: '\uE00C', end: '\uE010', down: '\uE015' };

/** Firefox's own services are off, and all but loopback goes to a proxy that hangs up. */
async function makeProfile() {
  const deadEnd = await listenForTest(createServer((socket) => socket.destroy()));
  const preferences = {
    'network.proxy.type': 1,
    'network.proxy.http': '127.0.0.1',
    'network.proxy.http_port': deadEnd,
    'network.proxy.ssl': '127.0.0.1',
    'network.proxy.ssl_port': deadEnd,
    'network.proxy.failover_direct': false,
    'network.proxy.allow_bypass': false,
    'network.dns.disabled': true,
    'network.trr.mode': 5,
    'network.captive-portal-service.enabled': false,
    'network.connectivity-service.enabled': false,
    'app.normandy.enabled': false,
    'browser.newtabpage.enabled': false,
    'browser.region.network.url': '',
    'datareporting.policy.dataSubmissionEnabled': false,
    'dom.push.connection.enabled': false,
    'extensions.update.enabled': false,
    'media.gmp-manager.updateEnabled': false,
    'services.settings.server': 'data:,#remote-settings-dummy/v1',
    'intl.accept_languages': 'en-US',
  };
  const profile = tempFolder();
  const lines = Object.entries(preferences).map(
    ([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});\n`,
  );
  writeFileSync(join(profile, 'user.js'), lines.join(''));
  return profile;
}

/** `problems` collects errors of scripts and breaches of the content policy. */
export async function openFirefox(url: string) {
  const profile = await makeProfile();
  const flags = ['--headless', '--no-remote', '--profile', profile, '--remote-debugging-port', 0];
  const firefox = start(['firefox-esr', ...flags, 'about:blank'], {
    env: { HOME: profile, MOZ_REMOTE_SETTINGS_DEVTOOLS: '1', MOZ_CRASHREPORTER_DISABLE: '1' },
  });
  const address = await vi.waitUntil(() => /ws:\/\/\S+(?=\n)/.exec(firefox.stderr)?.[0], PATIENCE);
  const socket = await connectWebSocket(`${address}/session`);
  onTestFinished(() => socket.close({ graceMs: 0 }));

  const problems: string[] = [];
  const waiting = new Map<number, (answer: any) => void>();
  socket.onMessage((text) => {
    const message = JSON.parse(`${text}`);
    if (message.type !== 'event') waiting.get(message.id)?.(message);
    else if (message.params.level === 'error') problems.push(message.params.text);
  });
  async function send(method: string, params: object): Promise<any> {
    const id = waiting.size;
    const answered = new Promise<any>((resolve) => waiting.set(id, resolve));
    socket.send(JSON.stringify({ id, method, params }));
    const { type, result, message } = await answered;
    if (type === 'error') throw new Error(`${method}: ${message}`);
    return result;
  }

  await send('session.new', { capabilities: { alwaysMatch: { acceptInsecureCerts: true } } });
  await send('session.subscribe', { events: ['log.entryAdded'] });
  const [{ context }] = (await send('browsingContext.getTree', {})).contexts;
  await send('browsingContext.navigate', { context, url, wait: 'complete' });

  async function evaluate(code: string): Promise<any> {
    const expression = `JSON.stringify((${code}) ?? null)`;
    const answer = await send('script.evaluate', {
      expression,
      target: { context },
      awaitPromise: false,
    });
    if (answer.type === 'exception') throw new Error(answer.exceptionDetails.text);
    return JSON.parse(answer.result.value);
  }
  const all = (selector: string) => `[...document.querySelectorAll(${JSON.stringify(selector)})]`;
  const act = (source: object) => send('input.performActions', { context, actions: [source] });
  return {
    problems,
    evaluate,
    texts: (selector: string): Promise<string[]> =>
      evaluate(`${all(selector)}.map((each) => each.textContent)`),
    async type(text: string) {
      const actions = [...text].flatMap((value) =>
        ['keyDown', 'keyUp'].map((type) => ({ type, value })),
      );
      await act({ type: 'key', id: 'keyboard', actions });
    },
    /** Presses the middle of the last element that has this text. */
    async click(selector: string, text = '') {
      const found = `${all(selector)}.findLast((each) => each.textContent.includes(${JSON.stringify(text)}))`;
      const box = await vi.waitUntil(() => evaluate(`${found}?.getBoundingClientRect()`), PATIENCE);
      const [x, y] = [box.x + box.width / 2, box.y + box.height / 2].map(Math.round);
      const presses = ['pointerDown', 'pointerUp'].map((type) => ({ type, button: 0 }));
      await act({
        type: 'pointer',
        id: 'mouse',
        actions: [{ type: 'pointerMove', x, y }, ...presses],
      });
    },
  };
}
