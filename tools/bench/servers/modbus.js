// A device whose registers each hold their own address.
import { modbusServer } from '@ferrule/modbus';
import { listen } from '@ferrule/net';

const registers = Array.from({ length: 2000 }, (_, address) => address);
const device = modbusServer({
  readHoldingRegisters: ({ address, count }) => registers.slice(address, address + count),
});
const { url } = await listen('tcp://127.0.0.1:0', { protocols: [device] });
console.log(`listening on ${url}`);
