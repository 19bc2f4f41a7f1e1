// Stays and their schedules on a strip of time. Positions are percentages, so a strip fits any width.
import { html, svg } from 'lit-html';
import { millis, now } from './time.js';
import { price } from './words.js';
/** @import { Moment, Zone } from './time.js' */
/** @import { Price, Span } from '../replies.js' */

export class Timeline {
  #zone;
  #from;
  #to;
  #marks;

  /** @param {Zone} zone @param {Moment} from @param {Moment} to @param {number} mostMarks */
  constructor(zone, from, to, mostMarks) {
    this.#zone = zone;
    this.#from = millis(from);
    this.#to = Math.max(millis(to), this.#from + 1);
    this.#marks = zone.hours(this.#from, this.#to, mostMarks);
  }

  axis() {
    const inside = this.#marks.filter(mark => this.#place(mark) > 6 && this.#place(mark) < 94);
    return html`
      <svg class="axis" aria-hidden="true">${inside.map(mark => svg`<text x="${this.#place(mark)}%" y="12">${this.#zone.mark(mark)}</text>`)}</svg>`;
  }

  /**
   * A bar's height is its share of the charger's most.
   * @param {{ from: string, to: string, schedule: Span[] }[]} stays @param {number} maxAmps @param {Price[]} [prices] Drawn as a line.
   */
  strip(stays, maxAmps, prices = []) {
    const spans = stays.flatMap(stay => stay.schedule);
    const shown = this.#within(prices);
    const words = [...spans.map(span => this.#words(span)), ...shown.length > 0 ? [this.priceRange(prices)] : []];
    const isNowInside = this.#from <= now() && now() <= this.#to;
    return html`
      <svg class="strip" role="img" aria-label=${words.join('; ') || 'No charging'}>
        ${stays.map(stay => this.#bar('stay', stay.from, stay.to, 1))}
        ${this.#marks.map(mark => this.#line('mark', mark))}
        ${spans.map(span => svg`
          <g>
            <title>${this.#words(span)}</title>
            ${this.#bar('granted', span.from, Math.min(now(), millis(span.to)), span.amps / maxAmps)}
            ${this.#bar('planned', Math.max(now(), millis(span.from)), span.to, span.amps / maxAmps)}
          </g>`)}
        ${shown.length > 0 ? this.#priceLine(shown) : ''}
        ${isNowInside ? this.#line('now', now()) : ''}
      </svg>`;
  }

  /** @param {Price[]} prices */
  priceRange(prices) {
    const shown = this.#within(prices);
    if (shown.length === 0) {
      return '';
    }

    const [least, most] = [Math.min(...shown.map(stretch => stretch.price)), Math.max(...shown.map(stretch => stretch.price))];
    const range = least === most ? price(least) : `${price(least)} to ${price(most)}`;
    const guessed = shown.find(stretch => stretch.estimated && millis(stretch.to) > now());
    return `Price: ${range} a kWh${guessed ? `, estimated from ${this.#zone.near(Math.max(now(), millis(guessed.from)))}` : ''}`;
  }

  /** @param {Price[]} prices */
  #within = prices => prices.filter(stretch => millis(stretch.to) > this.#from && millis(stretch.from) < this.#to);

  /** The foot of the strip is a price of 0, or the lowest if that is less. @param {Price[]} prices */
  #priceLine(prices) {
    const [least, most] = [Math.min(0, ...prices.map(stretch => stretch.price)), Math.max(0, ...prices.map(stretch => stretch.price))];
    const heightOf = (/** @type {Price} */ stretch) => 97 - (90 * (stretch.price - least)) / (most - least || 1);
    const corners = prices.flatMap(stretch => [stretch.from, stretch.to].map(time => `${this.#place(time)},${heightOf(stretch)}`));
    return svg`<svg viewBox="0 0 100 100" preserveAspectRatio="none"><polyline class="price" points=${corners.join(' ')}/></svg>`;
  }

  /** @param {Span} span */
  #words = span => `${span.amps} A from ${this.#zone.near(span.from)} to ${this.#zone.time(span.to)}`;

  /** @param {Moment} moment */
  #place = moment => Math.min(100, Math.max(0, (100 * (millis(moment) - this.#from)) / (this.#to - this.#from)));

  /** @param {string} kind @param {Moment} moment */
  #line = (kind, moment) => svg`<line class=${kind} x1="${this.#place(moment)}%" x2="${this.#place(moment)}%" y1="0" y2="100%"/>`;

  /** @param {string} kind @param {Moment} from @param {Moment} to @param {number} share */
  #bar(kind, from, to, share) {
    const [left, right, height] = [this.#place(from), this.#place(to), 100 * Math.min(1, share)];
    return right > left ? svg`<rect class=${kind} x="${left}%" width="${right - left}%" y="${100 - height}%" height="${height}%"/>` : '';
  }
}

export const timelineLegend = html`
  <ul class="legend"><li class="stay">Plugged in</li><li class="granted">Allowed</li><li class="planned">Planned</li></ul>`;
