// JSON as people edit it: with comments, a comma after the last item, or decimal commas.
import { BadInput, count } from './errors.js';
import type { LineParser } from './lines.js';

const MAX_CHARACTERS = 1_000_000;
// Strings come first, so that nothing inside one is touched.
const STRING = /"(?:[^"\\\n]|\\.)*"?/.source;
const COMMENT = new RegExp(`(${STRING})|(?://|#).*|/\\*[^]*?(?:\\*/|$)`, 'g');
const LOOSE_COMMA = new RegExp(`(${STRING})|(?<=:\\s{0,99})(-?\\d+,\\d+)|,(?=\\s*[}\\]])`, 'g');

/** `interpret` may throw BadInput too. A number with a decimal comma reaches it as a string. */
export function jsonParser<Result>(interpret: (value: unknown) => Result): LineParser<Result> {
  let text = '';
  return {
    line(line): void {
      text += `${line}\n`;
      if (text.length <= MAX_CHARACTERS) return;
      throw new BadInput(`the file is over the limit of ${count(MAX_CHARACTERS, 'character')}`);
    },
    end: () => interpret(parseJson(text)),
  };
}

function parseJson(text: string): unknown {
  const strict = text
    .replace(COMMENT, (comment, string) => string ?? comment.replace(/./g, ' '))
    .replace(LOOSE_COMMA, (_, string, number) => string ?? (number ? `"${number}"` : ' '));
  try {
    return JSON.parse(strict);
  } catch (error) {
    const [reason, position] = (error as Error).message.split(
      / in JSON at position | at position /,
    );
    const line = position ? strict.slice(0, parseInt(position, 10)).split('\n').length : undefined;
    throw new BadInput(`not valid JSON: ${reason.replace(/, [."][\s\S]*/, '')}`, line);
  }
}
