// Compiles the firmware's TypeScript as `tsc -p firmware` would, and lowers its records on the way.
import type { CompilerHost, Diagnostic, ParsedCommandLine, Program } from 'typescript';
import { loweringRecords } from './memory-records.js';
import { ts } from './typescript.js';

const CONFIG = 'firmware/tsconfig.json';

function failOn(problems: readonly Diagnostic[]): void {
  if (problems.length) throw new Error(ts.formatDiagnostics(problems, ts.createCompilerHost({})));
}

function firmwareConfig(): ParsedCommandLine {
  const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic: (d: Diagnostic) => failOn([d]) };
  return ts.getParsedCommandLineOfConfigFile(CONFIG, {}, host) as ParsedCommandLine;
}

/** The whole firmware, or only some of its files and what those import. */
export function firmwareProgram(files?: string[], host?: CompilerHost): Program {
  const { fileNames, options } = firmwareConfig();
  return ts.createProgram(files ?? fileNames, options, host);
}

/** The JavaScript of all files or of one, by the path that it is to have. Fails on any error of type. */
export function compiled(program: Program, path?: string): Map<string, string> {
  const only = path ? program.getSourceFile(path) : undefined;
  failOn(ts.getPreEmitDiagnostics(program, only));
  const output = new Map<string, string>();
  const transformers = { before: [loweringRecords(program)] };
  program.emit(only, (name, code) => output.set(name, code), undefined, false, transformers);
  return output;
}
