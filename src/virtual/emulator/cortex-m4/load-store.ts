// The operations that move data, to and from memory and the floating-point registers.
import { Fault, hex } from './fault.js';
import type { Instruction, Operation } from './instruction.js';
import type { State } from './state.js';

/** Also writes the base register back. */
function address({ r }: State, i: Instruction): number {
  const base = r[i.n];
  if (i.writeBack !== 0) r[i.n] = base + i.writeBack;
  return (base + (r[i.m] << i.amount) + i.imm) | 0;
}

/** Only single loads and stores may be unaligned. */
function wordAddress(cpu: State, i: Instruction): number {
  const at = address(cpu, i);
  if (at & 3) throw new Fault(`an unaligned access of several words at ${hex(at)}`);
  return at;
}

export const ldr: Operation = (cpu, i) => {
  cpu.r[i.t] = cpu.bus.read32(address(cpu, i));
};

export const ldrh: Operation = (cpu, i) => {
  cpu.r[i.t] = cpu.bus.read16(address(cpu, i));
};

export const ldrb: Operation = (cpu, i) => {
  cpu.r[i.t] = cpu.bus.read8(address(cpu, i));
};

export const ldrsh: Operation = (cpu, i) => {
  cpu.r[i.t] = (cpu.bus.read16(address(cpu, i)) << 16) >> 16;
};

export const ldrsb: Operation = (cpu, i) => {
  cpu.r[i.t] = (cpu.bus.read8(address(cpu, i)) << 24) >> 24;
};

export const ldrPc: Operation = (cpu, i) => cpu.branchExchange(cpu.bus.read32(address(cpu, i)));

export const str: Operation = (cpu, i) => cpu.bus.write32(address(cpu, i), cpu.r[i.t]);
export const strh: Operation = (cpu, i) => cpu.bus.write16(address(cpu, i), cpu.r[i.t]);
export const strb: Operation = (cpu, i) => cpu.bus.write8(address(cpu, i), cpu.r[i.t]);

export const ldrd: Operation = (cpu, i) => {
  const at = wordAddress(cpu, i);
  cpu.r[i.t] = cpu.bus.read32(at);
  cpu.r[i.a] = cpu.bus.read32(at + 4);
};

export const strd: Operation = (cpu, i) => {
  const at = wordAddress(cpu, i);
  cpu.bus.write32(at, cpu.r[i.t]);
  cpu.bus.write32(at + 4, cpu.r[i.a]);
};

function lowestBit(list: number): number {
  return 31 - Math.clz32(list & -list);
}

export const ldm: Operation = (cpu, i) => {
  let at = wordAddress(cpu, i);
  for (let list = i.list & 0x7fff; list !== 0; list &= list - 1, at += 4) {
    cpu.r[lowestBit(list)] = cpu.bus.read32(at);
  }
  if (i.list & 0x8000) cpu.branchExchange(cpu.bus.read32(at));
};

export const stm: Operation = (cpu, i) => {
  const base = cpu.r[i.n];
  let at = wordAddress(cpu, i);
  for (let list = i.list; list !== 0; list &= list - 1, at += 4) {
    const register = lowestBit(list);
    cpu.bus.write32(at, register === i.n ? base : cpu.r[register]);
  }
};

// Espruino computes in software, but its compiler moves doubles through the floating-point
// registers. `width` of them take part, from number `d` on.

function floatingPoint(cpu: State): Int32Array {
  cpu.usesFloatingPoint = true;
  return cpu.s;
}

export const vldm: Operation = (cpu, i) => {
  const at = wordAddress(cpu, i);
  for (let k = 0; k < i.width; k++) floatingPoint(cpu)[i.d + k] = cpu.bus.read32(at + 4 * k);
};

export const vstm: Operation = (cpu, i) => {
  const at = wordAddress(cpu, i);
  for (let k = 0; k < i.width; k++) cpu.bus.write32(at + 4 * k, floatingPoint(cpu)[i.d + k]);
};

export const vmovToCore: Operation = (cpu, i) => {
  for (let k = 0; k < i.width; k++) cpu.r[k ? i.a : i.t] = floatingPoint(cpu)[i.d + k];
};

export const vmovFromCore: Operation = (cpu, i) => {
  for (let k = 0; k < i.width; k++) floatingPoint(cpu)[i.d + k] = cpu.r[k ? i.a : i.t];
};

export const vmov: Operation = (cpu, i) => {
  floatingPoint(cpu)[i.d] = cpu.s[i.m];
};
