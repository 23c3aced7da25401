// A process that goes on until it is stopped, for the length of one test.
import { type SpawnOptionsWithoutStdio, spawn } from 'node:child_process';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';

export function started(command: string, args: string[], options: SpawnOptionsWithoutStdio = {}) {
  const child = spawn(command, args, options);
  const closed = once(child, 'close');
  const running = {
    stdin: child.stdin,
    /** Standard output and standard error. */
    printed: '',
    code: closed.then(([code]) => code as number | null),
    async stop() {
      child.kill('SIGINT');
      await closed;
    },
    /** Resolves once it has printed that, and rejects if it ends first. */
    async until(pattern: RegExp) {
      while (!pattern.test(running.printed)) {
        const ended = await new Promise((resolve) => {
          wake = () => resolve(false);
          closed.then(resolve);
        });
        if (ended) throw new Error(`it ended without printing ${pattern}:\n${running.printed}`);
      }
      return running.printed.match(pattern) as RegExpMatchArray;
    },
  };
  let wake = () => {};
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text) => {
      running.printed += text;
      wake();
    });
  }
  onTestFinished(() => void child.kill());
  return running;
}

export type Started = ReturnType<typeof started>;
