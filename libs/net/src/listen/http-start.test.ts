import { expect } from 'vitest';
import { bytesTest } from '../../../../tools/fuzz/index.js';
import { startsLikeHttp } from './http-start.js';

bytesTest(
  'more bytes never change a verdict, and one comes within 40',
  {
    samples: [
      'GET / HTTP/1.1',
      '\r\nM-SEARCH * HTTP/1.1',
      'PUT https://h/',
      'CONNECT [::1]:1',
      'CONNECT h:1',
    ],
    words: ['AAAAAAAA', ' ', 'http', ':/'],
    runs: 1000,
  },
  (bytes) => {
    const verdicts = Array.from({ length: 40 }, (_, n) => startsLikeHttp(bytes.subarray(0, n + 1)));
    expect(verdicts.join('')).toMatch(
      bytes.length < 40 ? /^(more)*((yes)*|(no)*)$/ : /^(more)*((yes)+|(no)+)$/,
    );
  },
);
