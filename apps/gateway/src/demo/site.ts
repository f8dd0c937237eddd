// The simulated devices. What they report follows from the time, so they also have a past.

export interface SimulatedDevice {
  /** Its account is `simulated-NAME`, and its topics are under `simulated/NAME`. */
  name: string;
  /** The message of each topic, for a time in seconds. */
  report(time: number): Record<string, object>;
  /** For a command on `TOPIC/set`. */
  obey?(topic: string, command: string, time: number): void;
}

const MINUTE = 60;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

export function simulateSite(startedAt: number): SimulatedDevice[] {
  return [greenhouse(), freezers(startedAt), HEAT_PUMP, WATER_TANK];
}

function greenhouse(): SimulatedDevice {
  let switched: string | undefined;
  return {
    name: 'greenhouse',
    report(time) {
      const weather = wave(time, 5.3 * DAY, 2.4) + wave(time, 2.2 * DAY, 1.1);
      const sun = sunAt(time) * (1 + wave(time, 3.7 * DAY, 0.3));
      const inside = 22 + 4 * sun + 0.4 * weather + wave(time, 47, 0.2);
      return {
        climate: {
          temperature: `${round(inside + noise(0.1))} °C`,
          outside: `${round(10 + 4 * sun + weather + noise(0.2))} °C`,
          humidity: `${round(62 - 9 * sun + wave(time, 1.6 * DAY, 4) + noise(0.6))} %`,
        },
        window: { state: inside > 24 ? 'OPEN' : 'CLOSED' },
        lights: { state: switched ?? (sunAt(time) < -0.5 ? 'ON' : 'OFF') },
      };
    },
    obey(topic, command) {
      if (topic === 'lights' && ['ON', 'OFF'].includes(command)) switched = command;
    },
  };
}

/** The door of the third is open at the start, and again some minutes after it has been closed. */
function freezers(startedAt: number): SimulatedDevice {
  let door = { openedAt: startedAt - 40 * MINUTE, closedAt: Infinity };
  const warmthAt = (time: number): number => {
    const openFor = Math.max(0, Math.min(time, door.closedAt) - door.openedAt);
    const closedFor = Math.max(0, time - door.closedAt);
    return 9 * (1 - Math.exp(-openFor / MINUTE)) * Math.exp(-closedFor / 5);
  };
  const freezer = (time: number, cold: number, warmth: number, isOpen: boolean): object => ({
    temperature: `${round(cold + warmth + wave(time, -cold * 11 * MINUTE, 0.5) + noise(0.1))} °C`,
    door: isOpen ? 'OPEN' : 'CLOSED',
  });
  return {
    name: 'freezer',
    report(time) {
      if (time > door.closedAt + 5 * MINUTE) door = { openedAt: time, closedAt: Infinity };
      const isOpen = time >= door.openedAt && time < door.closedAt;
      // Every few days the second is restocked, so the alert has a past to look back on.
      const sinceRestock = (startedAt - time + DAY) % (3.4 * DAY);
      const isRestocked = time < startedAt - DAY && sinceRestock < 1.5 * HOUR;
      return {
        1: freezer(time, -22, 0, false),
        2: freezer(time, -20, isRestocked ? 7 : 0, isRestocked),
        3: freezer(time, -18, warmthAt(time), isOpen),
      };
    },
    obey(topic, command, time) {
      if (topic === '3' && command === 'CLOSE') door.closedAt = Math.min(door.closedAt, time);
    },
  };
}

const BASE_WATTS = 1400;
const WATT_WAVES = [
  [DAY, 450],
  [9.1 * DAY, 380],
  [3.3 * DAY, 260],
  [90, 80],
] as const;

const HEAT_PUMP: SimulatedDevice = {
  name: 'heat-pump',
  report(time) {
    let [watts, joules] = [BASE_WATTS, BASE_WATTS * time];
    for (const [period, height] of WATT_WAVES) {
      watts += wave(time, period, height);
      // The integral of that wave.
      joules -= (wave(time + period / 4, period, height) * period) / (2 * Math.PI);
    }
    // As a Tasmota plug reports, so the fields get their units, and the total is a counter.
    const ENERGY = {
      Power: Math.round(watts),
      Voltage: round(230 + noise(1.5)),
      Total: Number((joules / 3_600_000).toFixed(4)),
    };
    return { 'tele/SENSOR': { ENERGY } };
  },
};

const WATER_TANK: SimulatedDevice = {
  name: 'water-tank',
  report(time) {
    const share = (time / (17 * HOUR)) % 1;
    const isFilling = share < 0.2;
    const level = isFilling ? 30 + 300 * share : 90 - 75 * (share - 0.2);
    return { status: { level: `${round(level + noise(0.2))} %`, pump: isFilling ? 'ON' : 'OFF' } };
  },
};

/** From -1 at two in the night to 1 at two in the afternoon, by the gateway's own clock. */
function sunAt(time: number): number {
  return wave(time - new Date(time * 1000).getTimezoneOffset() * MINUTE - 8 * HOUR, DAY, 1);
}

function wave(time: number, period: number, height: number): number {
  return height * Math.sin((2 * Math.PI * time) / period);
}

function noise(height: number): number {
  return height * (2 * Math.random() - 1);
}

function round(value: number): number {
  return Number(value.toFixed(1));
}
