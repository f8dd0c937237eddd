import { describe, expect, test } from 'vitest';
import { eventually, openDashboard, openPage } from '../dashboard/dashboard.fixture.js';
import { startWith } from '../gateway/gateway.fixture.js';
import { has, tempFolder } from '../programs/programs.fixture.js';

const MARKUP = '<img src=x>';

describe.skipIf(!has('chromium'))('people in Chromium', () => {
  test('an admin adds a viewer, who signs in, makes a token and changes their password', async () => {
    const gateway = await startWith(tempFolder(), ['--base-path', '/iot']);
    for (const topic of ['plant/level', 'office/level'])
      await gateway.api('POST', '/api/publish', { topic, payload: 1 });
    const admin = await openDashboard(gateway.url);
    const { page, press } = admin;
    const row = (name: string) => page.getByRole('row').filter({ hasText: name });
    const alert = (text: string) => page.getByRole('alert').getByText(text).waitFor();
    expect(page.url()).toBe(`${gateway.url}/iot/`);

    await admin.go('Settings', 'Users');
    await press('Delete admin');
    await press('Delete');
    await alert('This is the last admin of all topics.');
    await press('Cancel');

    // By keyboard alone.
    await page.getByRole('button', { name: 'Add user' }).press('Enter');
    await page.keyboard.type(`vera ${MARKUP}`);
    for (const key of ['Tab', 'Tab', 'ArrowDown', 'Tab']) await page.keyboard.press(key);
    await page.keyboard.type('plant/#, office/#');
    for (const key of ['Tab', 'Enter']) await page.keyboard.press(key);
    await alert('Put each filter on a line of its own.');
    await page.getByLabel('Topic filters').fill('plant/#');
    await press('Add');
    const [address, name, password] = await Promise.all(
      ['Address', 'User', 'Password'].map(admin.valueOf),
    );
    expect([address, name]).toEqual([`${gateway.url}/iot/`, `vera ${MARKUP}`]);
    await press('Done');
    await eventually(() => row(name!).innerText()).toMatch(/Viewer\s+plant\/#/);

    const vera = await openPage(address!, {
      viewport: { width: 390, height: 800 },
      locale: 'de-DE',
    });
    await vera.page.locator('[name=user]').fill(name!);
    await vera.signIn(password!);
    await vera.page.getByText('plant').first().waitFor();
    expect(await vera.page.locator('body').innerText()).not.toMatch(/office|Einstellungen/);

    await vera.page.getByRole('link', { name: `Konto: ${name}` }).click();
    await vera.press('Passwort ändern');
    const change = async (current: string) => {
      await vera.page.getByLabel('Bisheriges Passwort').fill(current);
      await vera.page.getByLabel('Neues Passwort', { exact: true }).fill('grün & blau');
      await vera.page.getByLabel('Neues Passwort wiederholen').fill('grün & blau');
      await vera.page.keyboard.press('Enter');
    };
    await change('guess');
    await vera.page.getByText('Das ist nicht Ihr bisheriges Passwort.').waitFor();
    await change(password!);
    await vera.page.getByText('Ihr Passwort ist geändert.').waitFor();

    await vera.page.getByRole('link', { name: 'Tokens' }).click();
    await vera.press('Token hinzufügen');
    await vera.page.getByLabel('Name').fill('backup');
    await vera.page.getByLabel('Läuft ab').selectOption('30');
    await vera.press('Hinzufügen');
    const headers = { authorization: `Bearer ${await vera.valueOf('Token')}` };
    const fields = () => fetch(`${address}api/fields`, { headers });
    expect(await (await fields()).json()).toMatchObject({ fields: [{ topic: 'plant/level' }] });
    await vera.press('Fertig');
    await vera.press('backup widerrufen');
    await vera.press('Widerrufen');
    await vera.page.getByText('Es gibt noch keine Tokens.').waitFor();
    expect((await fields()).status).toBe(401);

    await press(`Edit ${name}`);
    await page.getByLabel('Role').selectOption('operator');
    await press('Save');
    await eventually(() => row(name!).innerText()).toMatch(/Operator\s+plant\/#/);
    await press(`Delete ${name}`);
    await press('Delete');
    await vera.page.getByRole('button', { name: 'Anmelden' }).waitFor();

    await admin.go('Settings', 'Changes');
    await eventually(() => page.locator('.changes td.name').allTextContents()).toEqual([
      `User “${name}” deleted`,
      `User “${name}” changed`,
      'Token “backup” deleted',
      'Token “backup” added',
      `User “${name}” changed`,
      `User “${name}” added`,
    ]);
    expect([...admin.problems, ...vera.problems]).toEqual([]);
  }, 180_000);
});
