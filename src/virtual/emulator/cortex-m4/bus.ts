// The core's view of memory: flash and SRAM directly, and all else through `Devices`.

export type Size = 1 | 2 | 4;

/** Addresses are unsigned here. Stores to flash come here too. */
export interface Devices {
  read(address: number, size: Size): number;
  write(address: number, size: Size, value: number): void;
}

const SRAM_ADDRESS = 0x2000_0000;
/** Flash lies here, and again at 0. */
const FLASH_ALIAS = 0x0800_0000;

export class Bus {
  readonly flashBytes: number;
  private readonly sramBytes: number;
  private readonly flash: DataView;
  private readonly sram: DataView;

  constructor(
    flash: Uint8Array,
    sram: Uint8Array,
    private readonly devices: Devices,
  ) {
    this.flash = new DataView(flash.buffer, flash.byteOffset, flash.length);
    this.sram = new DataView(sram.buffer, sram.byteOffset, sram.length);
    this.flashBytes = flash.length;
    this.sramBytes = sram.length;
  }

  read8(address: number): number {
    if (this.inSram(address, 1)) return this.sram.getUint8(address - SRAM_ADDRESS);
    if (this.inFlash(address, 1)) return this.flash.getUint8(address & ~FLASH_ALIAS);
    return this.devices.read(address >>> 0, 1) & 0xff;
  }

  read16(address: number): number {
    if (this.inSram(address, 2)) return this.sram.getUint16(address - SRAM_ADDRESS, true);
    if (this.inFlash(address, 2)) return this.flash.getUint16(address & ~FLASH_ALIAS, true);
    return this.devices.read(address >>> 0, 2) & 0xffff;
  }

  read32(address: number): number {
    if (this.inSram(address, 4)) return this.sram.getInt32(address - SRAM_ADDRESS, true);
    if (this.inFlash(address, 4)) return this.flash.getInt32(address & ~FLASH_ALIAS, true);
    return this.devices.read(address >>> 0, 4) | 0;
  }

  write8(address: number, value: number): void {
    if (this.inSram(address, 1)) this.sram.setUint8(address - SRAM_ADDRESS, value);
    else this.devices.write(address >>> 0, 1, value & 0xff);
  }

  write16(address: number, value: number): void {
    if (this.inSram(address, 2)) this.sram.setUint16(address - SRAM_ADDRESS, value, true);
    else this.devices.write(address >>> 0, 2, value & 0xffff);
  }

  write32(address: number, value: number): void {
    if (this.inSram(address, 4)) this.sram.setInt32(address - SRAM_ADDRESS, value, true);
    else this.devices.write(address >>> 0, 4, value);
  }

  private inSram(address: number, size: Size): boolean {
    return address >= SRAM_ADDRESS && address - SRAM_ADDRESS <= this.sramBytes - size;
  }

  private inFlash(address: number, size: Size): boolean {
    return address >= 0 && (address & ~FLASH_ALIAS) <= this.flashBytes - size;
  }
}
