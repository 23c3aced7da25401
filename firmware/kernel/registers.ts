// The ATA task file, as seen through the latch.
import { Latch } from '../board/boards.js';

/** Each is the latch byte that selects the register. */
export const enum Register {
  Data = Latch.RESET | Latch.CS1,
  Error = Data + 1,
  Features = Data + 1,
  Count = Data + 2,
  LbaLow = Data + 3,
  LbaMid = Data + 4,
  LbaHigh = Data + 5,
  Device = Data + 6,
  Status = Data + 7,
  Command = Data + 7,
  AlternateStatus = (Latch.RESET | Latch.CS0) + 6,
  Control = (Latch.RESET | Latch.CS0) + 6,
  None = Latch.RESET | Latch.CS0 | Latch.CS1,
}

export const enum StatusBit {
  BSY = 0x80,
  DRDY = 0x40,
  DF = 0x20,
  DRQ = 0x08,
  ERR = 0x01,
}

export const enum ErrorBit {
  UNC = 0x40,
  IDNF = 0x10,
  ABRT = 0x04,
}

export const enum DeviceBit {
  /** Early drives need these two set. */
  Obsolete = 0xa0,
  LBA = 0x40,
}

export const enum ControlBit {
  SRST = 0x04,
  NIEN = 0x02,
}

export const enum Command {
  ReadSectors = 0x20,
  ReadSectorsExt = 0x24,
  ReadMultipleExt = 0x29,
  WriteSectors = 0x30,
  WriteSectorsExt = 0x34,
  WriteMultipleExt = 0x39,
  ReadVerifySectors = 0x40,
  InitializeDeviceParameters = 0x91,
  Smart = 0xb0,
  ReadMultiple = 0xc4,
  WriteMultiple = 0xc5,
  SetMultipleMode = 0xc6,
  StandbyImmediate = 0xe0,
  Idle = 0xe3,
  CheckPowerMode = 0xe5,
  FlushCache = 0xe7,
  FlushCacheExt = 0xea,
  IdentifyDevice = 0xec,
  SetFeatures = 0xef,
}

export const enum Feature {
  EnableWriteCache = 0x02,
  TransferMode = 0x03,
  EnableApm = 0x05,
  SpinUp = 0x07,
  DisableWriteCache = 0x82,
}
