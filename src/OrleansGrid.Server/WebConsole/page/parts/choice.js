// A choice that decides which fields a form has. They change at once: a page that waited for the service would drop what was typed meanwhile.
import { Directive, directive } from 'lit-html/directive.js';
import { draw } from '../shell/live.js';

const atEachDraw = directive(class extends Directive {
  /** @param {() => unknown} view */
  render(view) {
    return view();
  }
});

export function newChoice() {
  /** @type {string | undefined} */
  let chosen;
  return {
    /** @param {string} value */
    choose(value) {
      chosen = value;
      draw();
    },

    /** @param {(chosen: string | undefined) => unknown} view */
    show: view => atEachDraw(() => view(chosen)),
  };
}
