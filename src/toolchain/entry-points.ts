/**
 * The kernel's functions and how many arguments each takes, in the order in which a bundle binds
 * them with `E.nativeCall`. That order is how a virtual board tells them apart.
 */
export const ENTRY_POINTS = [
  ['issue', 4],
  ['resume', 4],
  ['latch', 1],
  ['readRegister', 1],
  ['writeRegister', 2],
  ['move', 3],
  ['put', 4],
  ['putIfWhole', 4],
  ['overlay', 4],
  ['locate', 3],
  ['nextRun', 3],
  ['drop', 2],
] as const;
