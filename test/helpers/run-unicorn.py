# Runs Thumb programs on Unicorn's Cortex-M4. Reads the cases as JSON, and prints each final state.
import json
import sys

from unicorn import UC_ARCH_ARM, UC_ERR_FETCH_UNMAPPED, UC_MODE_MCLASS, UC_MODE_THUMB, Uc, UcError
from unicorn import arm_const as arm

CORE = [getattr(arm, f"UC_ARM_REG_R{n}") for n in range(15)]
FLOATS = [getattr(arm, f"UC_ARM_REG_S{n}") for n in range(32)]
APSR = 0xF80F0000

job = json.load(sys.stdin)
base, sram = job["base"], bytes.fromhex(job["sram"])
chip = Uc(UC_ARCH_ARM, UC_MODE_THUMB | UC_MODE_MCLASS)
chip.ctl_set_cpu_model(arm.UC_CPU_ARM_CORTEX_M4)
chip.mem_map(base, len(sram))
at_reset = chip.context_save()


def run(case):
    chip.context_restore(at_reset)
    chip.ctl_remove_cache(base, base + len(sram))
    chip.mem_write(base, sram)
    code = bytes.fromhex(case["code"])
    chip.mem_write(case["pc"], code)
    before = chip.mem_read(base, len(sram))
    for register, value in zip(CORE + FLOATS, case["r"] + case["s"]):
        chip.reg_write(register, value)
    chip.reg_write(arm.UC_ARM_REG_XPSR_NZCVQG, case["apsr"])
    try:
        chip.emu_start(case["pc"] | 1, case["pc"] + len(code), count=case["count"])
    except UcError as error:
        # A branch may lead anywhere.
        if error.errno != UC_ERR_FETCH_UNMAPPED:
            return {"error": str(error)}
    after = chip.mem_read(base, len(sram))
    return {
        "r": [chip.reg_read(register) for register in CORE],
        "s": [chip.reg_read(register) for register in FLOATS],
        "pc": chip.reg_read(arm.UC_ARM_REG_PC),
        "apsr": chip.reg_read(arm.UC_ARM_REG_XPSR) & APSR,
        "primask": chip.reg_read(arm.UC_ARM_REG_PRIMASK),
        "stored": []
        if before == after
        else [[at, new] for at, (old, new) in enumerate(zip(before, after)) if old != new],
    }


print(json.dumps([run(case) for case in job["cases"]]))
