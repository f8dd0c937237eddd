import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { propertyTest } from '../../../../tools/fuzz/index.js';
import { format, type FormatOptions } from '../index.js';

const AT = new Date('2024-03-05T14:07:09Z');
const US = { locale: 'en-US', timeZone: 'America/New_York' };
// Which of the no-break spaces Intl writes differs between its versions.
const show = (pattern: string, args: unknown[], options?: FormatOptions) =>
  format(pattern, args, { ...US, ...options }).replace(/[\xa0\u202f]/g, ' ');

it.each<[string, unknown[], string]>([
  ['{1} has {2,num=hex} items', ['Ann', 255], 'Ann has ff items'],
  ['Hello {1}, you are {2} years old', ['Ann', 30], 'Hello Ann, you are 30 years old'],
  ['{2} {1} {2}', ['a', 'b'], 'b a b'],
  ['{num=hex,1} { 1 , NUM = HEX }', [255], 'ff ff'],
  ['{10}', [...'abcdefghij'], 'j'],
  ['{{1}} {{{1}}} }', ['a'], '{1} {a} }'],
  ['{1} {2}', ['{2}', '$& {{'], '{2} $& {{'],
  ['[{1}{2}] {3}', [undefined, null, false], '[] false'],
  ['{1,time} is {2,num=fixed,precision=3}', [AT, 1.5], '9:07:09 AM is 1.500'],
  [
    '[{1,w=5}|{1,left,width=5}|{1,<,w=3}|{1,right,w=3}|{1,>,w=1}]',
    ['ab'],
    '[   ab|ab   |ab | ab|ab]',
  ],
  ['[{1,w=3}|{2,w=3}]', ['e\u0301', '👩‍👧'], '[  e\u0301|  👩‍👧]'],
  ['{1,num,locale=de_DE.UTF-8} {1,num}', [1234.5], '1.234,5 1,234.5'],
])('%s', (pattern, args, expected) => {
  expect(show(pattern, args)).toBe(expected);
});

describe('numbers', () => {
  it.each<[string, unknown, string]>([
    ['{1}', 1234567.125, '1234567.125'],
    ['{1,p=1}', 1234.56, '1234.6'],
    ['{1,num} {1,number,p=2}', 1234567.12345, '1,234,567.12345 1,234,567.12'],
    ['{1,num}', 0.1 + 0.2, '0.3'],
    ['{1,num}', Number.MAX_SAFE_INTEGER, '9,007,199,254,740,991'],
    ['{1,num} {1,num=hex}', 2n ** 64n - 1n, '18,446,744,073,709,551,615 ffffffffffffffff'],
    ['{1,cur}', '12345678901234567890.15', '$12,345,678,901,234,567,890.15'],
    ['{1,num=oct} {1,num=hex}', -64, '-100 -40'],
    ['{1,num=sci} {1,number=scientific,p=2}', 12345.678, '1.2345678E4 1.23E4'],
    ['{1,num=fix} {1,num=fixed,p=0}', 2.75, '2.750000 3'],
    ['{1,num=fixed,p=2,locale=de}', 25.55555, '25,56'],
    ['{1,num=fixed,p=1}', -0.01, '0.0'],
    ['{1,per} {1,percent,p=1}', 0.256, '26% 25.6%'],
    ['{1,cur} {1,currency=nat} {1,cur=national} {1,cur=iso}', 5, '$5.00 $5.00 $5.00 USD 5.00'],
    ['{1,cur,locale=de} {1,cur=iso,locale=de-CH}', 5, '5,00 € CHF 5.00'],
    ['{1,cur,locale=ja} {1,cur=EUR} {1,cur=EUR,cur=iso}', 5, '￥5 €5.00 EUR 5.00'],
    [
      '{1,spell} {1,spellout,locale=deu} {1,spell,locale=fr-CA}',
      21,
      'twenty-one einundzwanzig vingt et un',
    ],
    ['{1,spell,locale=zh} {1,spell,locale=pt-BR} {1,spell,locale=sr-Latn}', 2, '二 dois dva'],
    ['{1,spell,ord} {1,ord,spell,locale=de}', 3, 'third dritte'],
    ['{1,spell,locale=cy}', 21, '21'],
    ['{1,ord,locale=de} {1,ordinal,locale=fr} {1,ord,locale=sv}', 1, '1. 1er 1:a'],
    ['{1,ord}', 10n ** 18n + 2n, '1,000,000,000,000,000,002nd'],
    ['{1,ord} {1,spell,ord}', 1.5, '1.5 1.5'],
    ['{1,num} {1,spell} {1,cur}', 'n/a', 'n/a n/a n/a'],
    ['{1,num} {1,spell} {1,ord}', NaN, 'NaN NaN NaN'],
  ])('%s of %s', (pattern, value, expected) => {
    expect(show(pattern, [value])).toBe(expected);
  });

  it('gives English ordinals their endings', () => {
    const ordinals = [0, 1, 2, 3, 4, 11, 12, 13, 21, 102, 111].map((n) => show('{1,ord}', [n]));
    expect(ordinals.join(' ')).toBe('0th 1st 2nd 3rd 4th 11th 12th 13th 21st 102nd 111th');
  });

  it('keeps the currency of the options in every locale', () => {
    expect(show('{1,cur} {1,cur,locale=de}', [5], { currency: 'GBP' })).toBe('£5.00 5,00 £');
  });
});

describe('times', () => {
  it.each([
    ['{1}', 'Mar 5, 2024, 9:07:09 AM'],
    ['{1,date} {1,date=m} {1,date=medium}', 'Mar 5, 2024 Mar 5, 2024 Mar 5, 2024'],
    ['{1,date=s} {1,date=short}', '3/5/24 3/5/24'],
    ['{1,date=l} {1,date=long}', 'March 5, 2024 March 5, 2024'],
    ['{1,date=f} {1,date=full}', 'Tuesday, March 5, 2024 Tuesday, March 5, 2024'],
    ['{1,time=s}; {1,time=m}; {1,time=l}', '9:07 AM; 9:07:09 AM; 9:07:09 AM EST'],
    ['{1,time=f}', '9:07:09 AM Eastern Standard Time'],
    ['{1,dt=s}; {1,datetime}', '3/5/24, 9:07 AM; Mar 5, 2024, 9:07:09 AM'],
    ['{1,dt=l}', 'March 5, 2024 at 9:07:09 AM EST'],
    ['{1,dt=f,gmt,locale=de}', 'Dienstag, 5. März 2024 um 14:07:09 Koordinierte Weltzeit'],
    ['{1,time}, {1,time,tz=EET}, {1,time,gmt}', '9:07:09 AM, 4:07:09 PM, 2:07:09 PM'],
    ['{1,date=s,timezone=Pacific/Auckland}', '3/6/24'],
    ['{1,time=l,tz=GMT+5:30}', '7:37:09 PM GMT+05:30'],
    ['{1,date=l,locale=en_US.UTF-8@calendar=hebrew,date}', '25 Adar I 5784'],
    ["{1,ftime='%I o''clock, {ü}',w=17}", "  09 o'clock, {ü}"],
    ["{1,ftime='%A, %-d %B',locale=ru}", 'вторник, 5 марта'],
    ["{1,ftime='%B %p',locale=ja}", '3月 午前'],
    ["{1,ftime='%c|%x|%X'}", 'Mar 5, 2024, 9:07:09 AM|Mar 5, 2024|9:07:09 AM'],
    ["{1,ftime='%Z %z %Q 100%'} {1,ftime=%z,tz=-0330}", 'EST -0500 %Q 100% -0330'],
  ])('%s', (pattern, expected) => {
    expect(show(pattern, [AT])).toBe(expected);
  });

  it('shows `local` in the zone of the system, whatever the options say', () => {
    const local = format('{1,time,local}', [AT], { locale: 'de', timeZone: '+13:17' });
    expect(local).toBe(AT.toLocaleTimeString('de', { timeStyle: 'medium' }));
  });

  it('takes milliseconds and ISO 8601, and does not move a day into another zone', () => {
    const values = [AT.getTime(), AT.toISOString(), '2024-03-05', 'soon 5', new Date(NaN)];
    expect(values.map((value) => show('{1,date=s}', [value])).join(' ')).toBe(
      '3/5/24 3/5/24 3/5/24 soon 5 Invalid Date',
    );
  });
});

describe('mistakes', () => {
  it.each(['{', '{}', '{0}', '{2}', '{name}', '{1', "{1,ftime='%H}", '{num}', '{"a":1}'])(
    'leave %s as written',
    (pattern) => expect(show(`a ${pattern} b`, [5])).toBe(`a ${pattern} b`),
  );

  it.each(['bogus', 'w', 'w=-1', 'p=x', 'locale=no such', 'tz=Mars', 'ftime', 'num=roman', ''])(
    'ignore the flag "%s"',
    (flag) => expect(show(`{1,${flag}}`, [5])).toBe('5'),
  );

  it('spoil no other placeholder', () => {
    expect(show('{ {1} {x,y={1}', [5])).toBe('{ 5 {x,y=5');
  });

  it('meet the limits of width and precision', () => {
    expect(show('{1,w=9999999999}', [5])).toHaveLength(1000);
    expect(show('{1,num=fixed,p=999}', [5])).toHaveLength(22);
  });

  it.each(['{1,', "{a='", '{ ', "{1,a=''"])('pass through %s repeated 200,000 times', (piece) => {
    expect(format(piece.repeat(200_000), [5])).toHaveLength(piece.length * 200_000);
  });

  propertyTest('no pattern and no argument makes format throw', async (check) => {
    const flags =
      `num num=hex num=sci num=fix cur cur=iso cur=abc per date time=f dt=l spell ord w=9 p=30
      p=0 < gmt local tz=+14 tz=x locale=ar locale=zh locale=und locale=th@calendar=x locale=de@numbers=thai
      ftime='%c%G%V%j%z%Z%B%s' ftime=' = { } 0 2 __proto__`.split(/\s+/);
    const pattern = fc.array(fc.constantFrom(...flags)).map((each) => `{1,${each.join()}}`);
    const value = fc.oneof(
      fc.double(),
      fc.date(),
      fc.constantFrom(Symbol('a'), 8.64e15, -8.6e15, 10n ** 400n, '+1', '-0.0'),
      fc.anything({ withBigInt: true, withNullPrototype: true }),
    );
    const property = fc.property(fc.oneof(pattern, fc.string()), value, (text, argument) => {
      expect(format(text, [argument])).toBeTypeOf('string');
    });
    await check(property, { runs: 1000 });
  });

  it.each<[FormatOptions, string]>([
    [{ locale: 'english' }, '"english" is not a locale'],
    [{ timeZone: 'Mars' }, '"Mars" is not a time zone'],
    [{ currency: '€' }, '"€" is not a currency code'],
  ])('of the program are refused: %j', (options, message) => {
    expect(() => format('a', [], options)).toThrow(message);
  });
});

it('makes each formatter once', () => {
  const options = { locale: 'fi', timeZone: 'Europe/Helsinki' };
  format('{1,num} {2,dt}', [1, AT], options);
  const spies = [vi.spyOn(Intl, 'NumberFormat'), vi.spyOn(Intl, 'DateTimeFormat')];
  format('{2,dt}, {1,num}', [2, new Date(0)], options);
  expect(spies.map((spy) => spy.mock.calls.length)).toEqual([0, 0]);
  vi.restoreAllMocks();
});
