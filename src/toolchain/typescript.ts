// TypeScript's compiler. An `import` would first scan all of it for its exports, which takes a second.
import { createRequire } from 'node:module';
import type TypeScript from 'typescript';

export const ts: typeof TypeScript = createRequire(import.meta.url)('typescript');
