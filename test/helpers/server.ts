// A board on a loopback port, for the length of one test.
import { Duplex } from 'node:stream';
import { onTestFinished } from 'vitest';
import { Link, openLink } from '../../src/link/link.js';
import type { Emulator } from '../../src/virtual/emulator/emulator.js';
import type { VirtualBoard } from '../../src/virtual/model/board.js';
import { ModelledConsole } from '../../src/virtual/server/modelled-console.js';
import { type Sim, type SimOptions, startSim } from '../../src/virtual/server/server.js';

export async function linkTo(sim: Pick<Sim, 'url'>) {
  const link = await openLink({ port: sim.url });
  onTestFinished(() => link.close());
  return link;
}

export async function virtualSim(options: Omit<SimOptions, 'image'> = {}) {
  const sim = await startSim(options);
  onTestFinished(sim.close);
  return { ...sim, link: await linkTo(sim) };
}

export async function emulatedSim(options: SimOptions & { image: string }) {
  const sim = await startSim(options);
  onTestFinished(sim.close);
  return sim;
}

/** Boots the board. Its time passes only while an answer is awaited, and as fast as it can. */
export function directLink(board: VirtualBoard) {
  const machine = new ModelledConsole(board);
  let answered = false;
  const stream = new Duplex({
    read() {},
    write(bytes, _encoding, done) {
      answered = false;
      machine.send(bytes.toString('latin1'));
      machine.run(3600, () => answered);
      done();
    },
  });
  machine.output = (text) => {
    answered ||= /^<\w+[=!]/.test(text);
    stream.push(text, 'latin1');
  };
  return new Link({ name: 'the board', stream, close: async () => {} });
}

/**
 * Its time passes, a millisecond at a go, for as long as the test lasts: the host takes none.
 * Once `until` holds, the board stands still and the link is lost.
 */
export function emulatedLink(emulator: Emulator, until?: () => boolean) {
  const stream = new Duplex({
    read() {},
    write(bytes, _encoding, done) {
      emulator.send(bytes.toString('latin1'));
      done();
    },
  });
  emulator.output = (text) => stream.push(text, 'latin1');
  const step = () => {
    if (emulator.run(0.001, until)) stream.destroy();
    else next = setImmediate(step);
  };
  let next = setImmediate(step);
  const stop = () => clearImmediate(next);
  onTestFinished(stop);
  return new Link({ name: 'the board', stream, close: async () => stop() });
}
