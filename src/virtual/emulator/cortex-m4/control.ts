// The operations that branch, or change how the core runs. A constant target is in `imm`.
import { LR, type Operation } from './instruction.js';

export const b: Operation = (cpu, i) => {
  cpu.pc = i.imm;
};

export const bIf: Operation = (cpu, i) => {
  if (cpu.holds(i.condition)) cpu.pc = i.imm;
};

export const cbz: Operation = (cpu, i) => {
  if (cpu.r[i.n] === 0) cpu.pc = i.imm;
};

export const cbnz: Operation = (cpu, i) => {
  if (cpu.r[i.n] !== 0) cpu.pc = i.imm;
};

export const bl: Operation = (cpu, i) => {
  cpu.r[LR] = cpu.pc | 1;
  cpu.pc = i.imm;
};

export const bx: Operation = (cpu, i) => cpu.branchExchange(cpu.r[i.m]);

export const blx: Operation = (cpu, i) => {
  const target = cpu.r[i.m];
  cpu.r[LR] = cpu.pc | 1;
  cpu.branchExchange(target);
};

/** ADD and MOV with the PC as their destination. */
export const addToPc: Operation = (cpu, i) => {
  cpu.pc = (cpu.r[i.n] + cpu.r[i.m]) & ~1;
};

export const tbb: Operation = (cpu, i) => {
  cpu.pc += 2 * cpu.bus.read8((cpu.r[i.n] + cpu.r[i.m]) | 0);
};

export const tbh: Operation = (cpu, i) => {
  cpu.pc += 2 * cpu.bus.read16((cpu.r[i.n] + 2 * cpu.r[i.m]) | 0);
};

export const it: Operation = (cpu, i) => {
  cpu.itState = i.imm;
};

export const nop: Operation = () => {};
export const wfi: Operation = (cpu) => cpu.waitForInterrupt();
export const cps: Operation = (cpu, i) => cpu.setPrimask(i.imm);

/** `imm` masks the parts of the xPSR that are wanted. */
export const mrsPsr: Operation = (cpu, i) => {
  cpu.r[i.d] = cpu.xpsr & i.imm;
};

export const msrApsr: Operation = (cpu, i) => {
  cpu.apsr = (cpu.apsr & ~i.imm) | (cpu.r[i.n] & i.imm);
};

export const mrsPrimask: Operation = (cpu, i) => {
  cpu.r[i.d] = cpu.primask;
};

export const msrPrimask: Operation = (cpu, i) => cpu.setPrimask(cpu.r[i.n] & 1);
