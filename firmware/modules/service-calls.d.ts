// What `spindown.use("service")` gives the host tool. Blocks are in base64, as they lie in memory.

export interface Service {
  /** IDENTIFY DEVICE. Null if the drive has no supply, unless told to `wake` it. */
  identify(wake: boolean): Promise<string | null>;
  /** SMART READ DATA. Null if the disk is stopped, unless told to `wake` it. */
  smart(wake: boolean): Promise<string | null>;
  /** Takes the bus from the driver, and gives the drive its supply. Issues no command. */
  borrow(): Promise<Bus>;
}

/** Single cycles on all sixteen lines, slow enough for an open line to settle. */
export interface Bus {
  /** Latches `register`, and writes the word if there is one. */
  write(register: number, word?: number): void;
  read(register: number, words: number): string;
  /** The driver resets the drive, unless told to cut its supply. It does so by itself after a time. */
  giveBack(cutSupply?: boolean): void;
}
