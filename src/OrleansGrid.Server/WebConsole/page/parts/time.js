// Times are shown in the market's zone and by the service's clock, since the browser's own may agree with neither. Their form is its locale's.

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

/** @typedef {string | number} Moment ISO 8601 text, or milliseconds. */

let serviceNow = 0;

export const now = () => serviceNow;

/** @param {string} time */
export function setNow(time) {
  serviceNow = Date.parse(time);
}

/** @param {Moment} moment */
export const millis = moment => new Date(moment).getTime();

/** @param {Moment} moment */
export const iso = moment => new Date(moment).toISOString();

/** @param {string} month As 2026-01. @param {number} after */
export function monthAfter(month, after) {
  const [year, number] = month.split('-').map(Number);
  return iso(Date.UTC(year, number - 1 + after)).slice(0, 'yyyy-MM'.length);
}

/** January 2026 @param {string} month */
export const monthName = month => new Date(month).toLocaleDateString(undefined, { month: 'long', year: 'numeric', timeZone: 'UTC' });

export class Zone {
  /** @type {Map<string, Zone>} */
  static #known = new Map();

  /** @param {{ timeZone?: string }} market */
  static of({ timeZone = 'UTC' }) {
    const zone = Zone.#known.get(timeZone) ?? new Zone(timeZone);
    Zone.#known.set(timeZone, zone);
    return zone;
  }

  #clock;
  #time;
  #weekday;
  #date;

  /** @param {string} name */
  constructor(name) {
    this.name = name;
    this.#clock = new Intl.DateTimeFormat('en-GB', { timeZone: name, hour: '2-digit', minute: '2-digit', hourCycle: 'h23' });
    this.#time = new Intl.DateTimeFormat(undefined, { timeZone: name, timeStyle: 'short' });
    this.#weekday = new Intl.DateTimeFormat(undefined, { timeZone: name, weekday: 'short' });
    this.#date = new Intl.DateTimeFormat(undefined, { timeZone: name, dateStyle: 'medium' });
  }

  /** 07:00 in every locale, as fields and the API have it. @param {Moment} moment */
  clock = moment => this.#clock.format(millis(moment));

  /** 07:00, or 7:00 AM @param {Moment} moment */
  time = moment => this.#time.format(millis(moment));

  /** The month that is so many after the present one, as 2026-01. @param {number} after */
  month(after) {
    /** @param {Intl.DateTimeFormatOptions} part */
    const partOf = part => Number(new Date(now()).toLocaleDateString('en-GB', { ...part, timeZone: this.name }));
    return monthAfter(`${partOf({ year: 'numeric' })}-${partOf({ month: 'numeric' })}`, after);
  }

  /** Tue @param {Moment} moment */
  weekday = moment => this.#weekday.format(millis(moment));

  /** 13 Jan 2026, 07:00 @param {Moment} moment */
  full = moment => `${this.#date.format(millis(moment))}, ${this.time(moment)}`;

  /** Tue 07:00, or the full date where a weekday would be unclear. @param {Moment} moment */
  near = moment => (Math.abs(millis(moment) - now()) < 5 * DAY ? `${this.weekday(moment)} ${this.time(moment)}` : this.full(moment));

  /**
   * The first moment after another at which the clocks show this time. Walking by minutes is right across a change of the clocks.
   * @param {string} time @param {Moment} after
   */
  next(time, after) {
    let moment = Math.floor(millis(after) / MINUTE) * MINUTE + MINUTE;
    for (const end = moment + 2 * DAY; moment < end; moment += MINUTE) {
      if (this.clock(moment) === time) {
        return moment;
      }
    }

    throw new RangeError(`${time} is not a time of day`);
  }

  /** The whole hours in a period, thinned to at most this many. @param {number} from @param {number} to @param {number} most */
  hours(from, to, most) {
    const step = [1, 2, 3, 6, 12, 24].find(hours => (to - from) / (hours * HOUR) <= most);
    const marks = [];
    for (let moment = Math.ceil(from / (15 * MINUTE)) * 15 * MINUTE; step && moment <= to; moment += 15 * MINUTE) {
      const [hour, minute] = this.clock(moment).split(':').map(Number);
      if (minute === 0 && hour % step === 0) {
        marks.push(moment);
      }
    }

    return marks;
  }

  /** A mark on an axis: midnight is named by its day. @param {number} moment */
  mark = moment => (this.clock(moment) === '00:00' ? this.weekday(moment) : this.time(moment));
}
