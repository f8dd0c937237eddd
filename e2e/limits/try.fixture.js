// The process in which the rows of a table are tried. A row has:
//   limit    the documented default
//   lowered  a value for the option, where the default takes too long for CI
//   isCostly where it takes too long and is no option, so that CI leaves the row out
//   isLarge  where it needs so much memory that what earlier rows have left must not count
//   attempt  brings an input of the size that it is given, and says how much of it came through
//   within   what it says at the limit, if that is not the size
//   past     what it says one past the limit: a code, a status, or 'the same' where input is cut
// A row without `past` is an awkward input that a limit lets through, and has to stay cheap.
import { pathToFileURL } from 'node:url';

async function outcomeOf(row, size, option) {
  const opened = [];
  const own = (resource) => (opened.push(resource), resource);
  try {
    return await row.attempt(size, { own, option });
  } catch (error) {
    return error.code ?? error.stack;
  } finally {
    for (const resource of opened.reverse()) await resource.close({ graceMs: 1 });
    // Else what one attempt has left would count towards the peak of the next.
    opened.length = 0;
    globalThis.gc();
  }
}

process.on('disconnect', () => process.exit());
process.on('message', async (index) => {
  const row = (await import(pathToFileURL(process.argv[2]).href)).default[index];
  const option = process.env.FERRULE_TEST_FULL_LIMITS === '1' ? undefined : row.lowered;
  const size = option ?? row.limit;
  const before = process.cpuUsage();
  const within = await outcomeOf(row, size, option);
  const past = row.past === undefined ? undefined : await outcomeOf(row, size + 1, option);
  const { user, system } = process.cpuUsage(before);
  process.send({
    size,
    outcomes: { within, past },
    cpuSeconds: (user + system) / 1e6,
    residentMiB: process.resourceUsage().maxRSS / 1024,
  });
});
