// The Modbus client, with one request at a time on each connection, as devices demand.
import { asClient } from './contestants.js';
import { script, startServer } from './programs/start.js';

const device = (options) => startServer(script('servers/modbus.js'), options);

const clients = (devices) => ({
  Ferrule: asClient('modbus', 'ferrule', device, devices),
  'modbus-serial': asClient('modbus', 'modbus-serial', device, devices),
});

export const MODBUS_WORKS = {
  'modbus-1': {
    title: 'Modbus client, 1 device',
    isClient: true,
    contestants: { ...clients(1), 'a bare socket': asClient('modbus', 'bare', device, 1) },
    // The round trip sets this rate, and no client can shorten that.
    against: [{ peer: 'modbus-serial', aim: 1.5 }, { peer: 'a bare socket' }],
  },
  'modbus-32': {
    title: 'Modbus client, 32 devices',
    isClient: true,
    contestants: clients(32),
    against: [{ peer: 'modbus-serial', must: 1.5 }],
  },
};
