// Runs the built `spindown` command as a user would.
import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';

export const CLI = fileURLToPath(new URL('../../dist/src/cli.js', import.meta.url));

/** The folder of real traces, captures and IDENTIFY blocks. Tests skip without it. */
export const DATA = process.env.SPINDOWN_DATA ?? '';

export function spindown(...args: string[]) {
  return new Promise<{ code: number; stdout: string; stderr: string }>((resolve) => {
    execFile(process.execPath, [CLI, ...args], { maxBuffer: 1 << 28 }, (error, stdout, stderr) =>
      resolve({ code: error ? Number(error.code ?? 1) : 0, stdout, stderr }),
    );
  });
}

/** The JSON that a successful command prints. */
export async function spindownJson(...args: string[]) {
  const { code, stdout, stderr } = await spindown(...args, '--json');
  if (code !== 0) throw new Error(`spindown ${args.join(' ')}: ${stderr}`);
  return JSON.parse(stdout);
}

/** A folder that lasts as long as the test file. Call it at the file's top level. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'spindown-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
