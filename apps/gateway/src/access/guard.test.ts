import { HttpServer } from '@ferrule/http';
import { expect, test } from 'vitest';
import { Guard } from './guard.js';
import { needs } from './permissions.js';

test.for([{}, { security: [] }, { security: [{ basic: ['admin'] }] }])(
  'refuses a route that states no permission: %j',
  (options) => {
    const guard = new Guard({ guard: () => () => {} } as any, {} as any);
    const web = new HttpServer().get('/stated', { security: needs('viewer') }, () => 'a');
    guard.learn(web.routes);
    web.post('/forgotten', options, () => 'b');
    expect(() => guard.learn(web.routes)).toThrow('POST /forgotten states no permission.');
  },
);
