/** Where a store lives while it is in use. `url` is that of its database, if it has one. */
export interface Place {
  folder: string;
  url: string;
}

/** One kind of store. `check` must go on passing for what every earlier `write` has written. */
export interface Format {
  name: string;
  engines: string[];
  /** Gives what a user would hold outside the store, such as passwords and cookies. */
  write(place: Place, purpose: { isKept: boolean }): Promise<object>;
  /** Runs a minute after `write`, by `Date.now`. It reads everything back, and adds something. */
  check(place: Place, notes: any): Promise<void>;
}

export const TEXT = 'Küche 1 水 🌡';
/** Holds NUL, and is not UTF-8. */
export const BYTES = Buffer.of(0, 0xff, 0x27, 0x5c, 0x0a, 0x80);
export const CHOSEN_PASSWORD = 'chosen café';

export const basic = (user: string, password: string) => ({
  authorization: `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`,
});

export const cookieOf = (response: Response) => response.headers.getSetCookie()[0]!.split(';')[0]!;
