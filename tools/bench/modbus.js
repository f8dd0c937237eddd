// The Modbus client, with one request at a time on each connection, as devices demand.
import { asClient } from './contestants.js';
import { script, startServer } from './programs/start.js';

const device = (options) => startServer(script('servers/modbus.js'), options);

const reads = (title, devices) => ({
  title,
  isClient: true,
  contestants: {
    Ferrule: asClient('modbus', 'ferrule', device, devices),
    'modbus-serial': asClient('modbus', 'modbus-serial', device, devices),
  },
  against: [{ peer: 'modbus-serial', must: 1.5 }],
});

export const MODBUS_WORKS = {
  'modbus-1': reads('Modbus client, 1 device', 1),
  'modbus-32': reads('Modbus client, 32 devices', 32),
};
