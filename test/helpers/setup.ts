// Gives each test a folder of its own for the host's copies of Storage, in place of the user's.
import { randomUUID } from 'node:crypto';
import { rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeEach } from 'vitest';

const parent = join(tmpdir(), `spindown-copies-${randomUUID()}`);

function renew() {
  process.env.SPINDOWN_COPIES = join(parent, randomUUID());
}

renew();
beforeEach(renew);
afterAll(() => rmSync(parent, { recursive: true, force: true }));
