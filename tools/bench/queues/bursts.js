import { inFlight, MIB, newFile, PAYLOAD, report, startBroker, times } from './peers.js';

/** The broker's peak memory when many long messages come at once, and when commits vary in size. */
export async function measureBursts() {
  const long = await peakOf(async (broker) => {
    const [payload, clients] = [Buffer.alloc(8 * MIB, 'x'), times(50, () => broker.connect())];
    const publish = (client) => client.publish('image', payload, { qos: 1, retain: true });
    await Promise.all((await Promise.all(clients)).map(publish));
    for (const client of await Promise.all(clients)) await client.close();
  });
  report(`Peak for 50 clients with 8 MiB each: ${long} MiB`, 'under 600 MiB', long < 600);

  const varying = await peakOf(async (broker) => {
    const client = await broker.connect();
    const publish = (n) => client.publish(`plant/${n}`, PAYLOAD, { qos: 1, retain: true });
    for (let size = 1; size <= 500; size++) await inFlight(size, size, publish);
    await client.close();
  });
  report(`Peak for retained bursts of 500 sizes: ${varying} MiB`, 'under 250 MiB', varying < 250);
}

async function peakOf(load) {
  const broker = await startBroker(newFile());
  await load(broker);
  const peak = Math.round(broker.peakMib());
  await broker.stop();
  return peak;
}
