/* The Cortex-M0+'s ordinary instructions (ARMv6-M Architecture Reference Manual, A5 and A6), with rp2040py's
 * cycle counts. run() stops before any instruction that needs a peripheral or an exception: rp2040py does those.
 */
#include <stdint.h>
#include <string.h>

typedef uint32_t u32;

typedef struct {
    u32 *r;
    uint8_t *rom, *flash, *ram;
    u32 apsr, primask, pending, refused;
    u32 polled; /* the refused load's address, if the run changed nothing and ended where the last one did */
    u32 lowest_sp, spinlocks, dividend, divisor, quotient, remainder, divider_status;
    u32 last[17];
} Core;

enum { ROM_BYTES = 16 << 10, FLASH_BYTES = 16 << 20, RAM_BYTES = 264 << 10, SP = 13, LR = 14, PC = 15 };
#define FLASH 0x10000000u
#define RAM 0x20000000u
#define TIMER_RAW_HIGH 0x40054024u
#define TIMER_RAW_LOW 0x40054028u
#define SIO 0xD0000000u
enum { CPUID = 0, SPINLOCK_STATE = 0x5C, UDIVIDEND = 0x60, UDIVISOR = 0x64, SDIVIDEND = 0x68, SDIVISOR = 0x6C,
       QUOTIENT = 0x70, REMAINDER = 0x74, DIVIDER_STATUS = 0x78, SPINLOCKS = 0x100 };

static inline uint8_t *writable(Core *core, u32 address, u32 bytes) {
    return address - RAM <= RAM_BYTES - bytes ? core->ram + (address - RAM) : 0;
}

static inline uint8_t *readable(Core *core, u32 address, u32 bytes) {
    if (address - FLASH <= FLASH_BYTES - bytes) return core->flash + (address - FLASH);
    return address <= ROM_BYTES - bytes ? core->rom + address : writable(core, address, bytes);
}

/* The spinlocks and the divider (RP2040 datasheet, 2.3.1), which MicroPython uses too often to leave out. */
static int read_sio(Core *core, u32 offset, u32 *value) {
    if (offset - SPINLOCKS < 128) {
        u32 lock = 1u << (offset - SPINLOCKS) / 4;
        *value = lock & ~core->spinlocks;
        core->spinlocks |= lock;
        return 1;
    }
    switch (offset) {
    case CPUID: *value = 0; return 1;
    case SPINLOCK_STATE: *value = core->spinlocks; return 1;
    case UDIVIDEND: case SDIVIDEND: *value = core->dividend; return 1;
    case UDIVISOR: case SDIVISOR: *value = core->divisor; return 1;
    case QUOTIENT: *value = core->quotient; core->divider_status &= ~2u; return 1;
    case REMAINDER: *value = core->remainder; return 1;
    case DIVIDER_STATUS: *value = core->divider_status; return 1;
    }
    return 0;
}

static int write_sio(Core *core, u32 offset, u32 value) {
    if (offset - SPINLOCKS < 128) {
        core->spinlocks &= ~(1u << (offset - SPINLOCKS) / 4);
        return 1;
    }
    if (offset < UDIVIDEND || offset > REMAINDER) return 0;
    core->divider_status = 3;
    if (offset >= QUOTIENT) {
        *(offset == QUOTIENT ? &core->quotient : &core->remainder) = value;
        return 1;
    }
    *(offset & 4 ? &core->divisor : &core->dividend) = value;
    int64_t dividend = core->dividend, divisor = core->divisor;
    if (offset >= SDIVIDEND) dividend = (int32_t)dividend, divisor = (int32_t)divisor;
    core->quotient = divisor ? dividend / divisor : core->dividend ? -1 : 1;
    core->remainder = divisor ? dividend % divisor : dividend;
    return 1;
}

#define LOGIC(value) (result = (value), n = result >> 31, z = !result, result)
#define ADD(left, right, carry) \
    (a = (left), b = (right), wide = (uint64_t)a + b + (carry), c = wide >> 32, \
     v = (~(a ^ b) & (a ^ (u32)wide)) >> 31, LOGIC((u32)wide))
#define SUBTRACT(left, right) ADD(left, ~(u32)(right), 1)

/* Runs for `budget` cycles, or until `refused`. `timer_ns` is the timer's count now. Returns the cycles spent. */
int run(Core *core, int budget, double timer_ns) {
    u32 r[16], a, b, result, address;
    uint64_t wide;
    u32 n = core->apsr >> 31, z = core->apsr >> 30 & 1, c = core->apsr >> 29 & 1, v = core->apsr >> 28 & 1;
    int cycles = 0;
    u32 polled = 0, changed = 0;
    memcpy(r, core->r, sizeof r);
    u32 pc = r[PC] & ~1u;
    core->refused = 1;
    while (cycles < budget) {
        uint16_t halves[2];
        uint8_t *at = readable(core, pc, 4);
        if (!at) goto leave;
        memcpy(halves, at, 4);
        u32 op = halves[0], next = pc + 2, cost = 1, bytes, loads, is_signed = 0;
        u32 low = op & 7, middle = op >> 3 & 7, high = op >> 8 & 7, five = op >> 6 & 31, eight = op & 255;
        u32 shift, value, count;
        r[PC] = pc + 4;
        switch (op >> 11) {
        case 0: shift = five; value = r[middle]; goto left;
        case 1: shift = five ? five : 32; value = r[middle]; goto right;
        case 2: shift = five ? five : 32; value = r[middle]; goto arithmetic;
        case 3:
            value = op & 0x400 ? five & 7 : r[five & 7];
            r[low] = op & 0x200 ? SUBTRACT(r[middle], value) : ADD(r[middle], value, 0);
            break;
        case 4: r[high] = LOGIC(eight); break;
        case 5: SUBTRACT(r[high], eight); break;
        case 6: r[high] = ADD(r[high], eight, 0); break;
        case 7: r[high] = SUBTRACT(r[high], eight); break;
        case 8:
            if (op & 0x400) { /* on any register: add, compare, move, branch */
                u32 target = low | (op >> 4 & 8), kind = op >> 8 & 3;
                value = r[op >> 3 & 15];
                if (kind == 1) { SUBTRACT(r[target], value); break; }
                if (kind == 3) {
                    if (value >> 28 == 15) goto leave;
                    if (op & 0x80) r[LR] = next | 1;
                    target = PC;
                }
                if (kind == 0) value += r[target];
                if (target == PC) next = value & ~1u, cost = 2;
                else r[target] = target == SP ? value & ~3u : value;
                break;
            }
            value = r[low];
            shift = r[middle] & 255;
            switch (op >> 6 & 15) {
            case 0: r[low] = LOGIC(value & r[middle]); break;
            case 1: r[low] = LOGIC(value ^ r[middle]); break;
            case 2: left:
                wide = shift > 32 ? 0 : (uint64_t)value << shift;
                if (shift) c = wide >> 32 & 1;
                r[low] = LOGIC((u32)wide);
                break;
            case 3: right:
                wide = shift > 32 ? 0 : (uint64_t)value << 1 >> shift;
                if (shift) c = wide & 1;
                r[low] = LOGIC((u32)(wide >> 1));
                break;
            case 4: arithmetic:
                wide = (int64_t)(int32_t)value * 2 >> (shift > 32 ? 32 : shift);
                if (shift) c = wide & 1;
                r[low] = LOGIC((u32)(wide >> 1));
                break;
            case 5: r[low] = ADD(value, r[middle], c); break;
            case 6: r[low] = ADD(value, ~r[middle], c); break;
            case 7:
                r[low] = LOGIC(value >> (shift & 31) | value << (-shift & 31));
                if (shift) c = n;
                break;
            case 8: LOGIC(value & r[middle]); break;
            case 9: r[low] = SUBTRACT(0, r[middle]); break;
            case 10: SUBTRACT(value, r[middle]); break;
            case 11: ADD(value, r[middle], 0); break;
            case 12: r[low] = LOGIC(value | r[middle]); break;
            case 13: r[low] = LOGIC(value * r[middle]); break;
            case 14: r[low] = LOGIC(value & ~r[middle]); break;
            case 15: r[low] = LOGIC(~r[middle]); break;
            }
            break;
        case 9: address = (r[PC] & ~3u) + eight * 4; bytes = 4; loads = 1; low = high; goto transfer;
        case 10: case 11:
            address = r[middle] + r[five & 7];
            bytes = "\4\2\1\1\4\2\1\2"[op >> 9 & 7];
            loads = (op >> 9 & 7) >= 3;
            is_signed = (op >> 9 & 3) == 3;
            goto transfer;
        case 12: case 13: bytes = 4; goto offset;
        case 14: case 15: bytes = 1; goto offset;
        case 16: case 17: bytes = 2;
        offset: address = r[middle] + five * bytes; loads = op & 0x800; goto transfer;
        case 18: case 19: address = r[SP] + eight * 4; bytes = 4; loads = op & 0x800; low = high;
        transfer:
            cost = 2;
            at = loads ? readable(core, address, bytes) : writable(core, address, bytes);
            if (address & (bytes - 1)) goto leave;
            if (at && loads) {
                if (bytes == 4) r[low] = *(u32 *)at;
                else if (bytes == 2) r[low] = is_signed ? (u32)*(int16_t *)at : *(uint16_t *)at;
                else r[low] = is_signed ? (u32)*(int8_t *)at : *at;
            } else if (at) {
                changed = 1;
                if (bytes == 4) *(u32 *)at = r[low];
                else if (bytes == 2) *(uint16_t *)at = r[low];
                else *at = r[low];
            } else if (bytes != 4) {
                goto leave;
            } else if (loads && (address == TIMER_RAW_LOW || address == TIMER_RAW_HIGH)) {
                wide = (timer_ns + 8.0 * cycles) / 1000;
                r[low] = address == TIMER_RAW_LOW ? wide : wide >> 32;
                cost = 4, changed = 1;
            } else if (loads ? read_sio(core, address - SIO, &r[low]) : write_sio(core, address - SIO, r[low])) {
                cost = 1, changed = 1;
            } else {
                polled = loads ? address : 0;
                goto leave;
            }
            break;
        case 20: r[high] = (r[PC] & ~3u) + eight * 4; break;
        case 21: r[high] = r[SP] + eight * 4; break;
        case 22: case 23:
            value = r[middle];
            count = __builtin_popcount(op & 0x1FF);
            if ((op & 0xF00) == 0) {
                r[SP] += op & 0x80 ? -(op & 127) * 4 : (op & 127) * 4;
            } else if ((op & 0xF00) == 0x200) {
                r[low] = op & 0x80 ? value & (op & 0x40 ? 0xFF : 0xFFFF) : op & 0x40 ? (u32)(int8_t)value : (u32)(int16_t)value;
            } else if ((op & 0xE00) == 0x400) { /* push */
                u32 *word = (u32 *)writable(core, r[SP] - 4 * count, 4 * count);
                if (!word) goto leave;
                for (u32 list = eight; list; list &= list - 1) *word++ = r[__builtin_ctz(list)], cost++;
                if (op & 0x100) *word = r[LR];
                changed = 1;
                r[SP] -= 4 * count;
                if (r[SP] < core->lowest_sp) core->lowest_sp = r[SP];
            } else if ((op & 0xE00) == 0xC00) { /* pop */
                u32 *word = (u32 *)writable(core, r[SP], 4 * count);
                if (!word || (op & 0x100 && word[count - 1] >> 28 == 15)) goto leave;
                for (u32 list = eight; list; list &= list - 1) r[__builtin_ctz(list)] = *word++, cost++;
                if (op & 0x100) next = *word & ~1u, cost += 2;
                r[SP] += 4 * count;
            } else if ((op & 0xFC0) == 0xA00) {
                r[low] = __builtin_bswap32(value);
            } else if (op == 0xB672 || (op == 0xB662 && !core->pending)) {
                core->primask = op == 0xB672;
            } else if (op != 0xBF00) {
                goto leave;
            }
            break;
        case 24: case 25: { /* store and load several */
            count = __builtin_popcount(eight);
            loads = op & 0x800;
            address = r[high];
            u32 *word = (u32 *)(loads ? readable(core, address, 4 * count) : writable(core, address, 4 * count));
            if (!word || address & 3) goto leave;
            for (u32 list = eight; list; list &= list - 1, word++) {
                if (loads) r[__builtin_ctz(list)] = *word;
                else *word = r[__builtin_ctz(list)];
            }
            if (!(eight >> high & 1)) r[high] = address + 4 * count;
            cost += count, changed = 1;
            break;
        }
        case 26: case 27:
            switch (op >> 9 & 7) {
            case 0: value = z; break;
            case 1: value = c; break;
            case 2: value = n; break;
            case 3: value = v; break;
            case 4: value = c && !z; break;
            case 5: value = n == v; break;
            case 6: value = n == v && !z; break;
            default: goto leave;
            }
            if (value != (op >> 8 & 1)) next = r[PC] + (int8_t)eight * 2, cost = 2;
            break;
        case 28: next = r[PC] + ((int32_t)(op << 21) >> 20); cost = 2; break;
        case 30:
            value = halves[1];
            next = pc + 4;
            cost = 3;
            if ((value & 0xD000) == 0xD000) { /* call */
                u32 sign = op >> 10 & 1, first = !(value >> 13 & 1) ^ sign, second = !(value >> 11 & 1) ^ sign;
                r[LR] = next | 1;
                next += -sign << 24 | first << 23 | second << 22 | (op & 0x3FF) << 12 | (value & 0x7FF) << 1;
            } else if (op == 0xF3EF && (value & 0xF0FF) == 0x8010) {
                r[value >> 8 & 15] = core->primask;
            } else if ((op & 0xFFF0) == 0xF380 && value == 0x8810 && !core->pending) {
                core->primask = r[op & 15] & 1;
            } else if (op != 0xF3BF) { /* the barriers do nothing here */
                goto leave;
            }
            break;
        default: goto leave;
        }
        pc = next;
        cycles += cost;
    }
    core->refused = 0;
leave:
    r[PC] = pc;
    memcpy(core->r, r, sizeof r);
    core->apsr = n << 31 | z << 30 | c << 29 | v << 28;
    core->polled = changed || memcmp(core->last, r, sizeof r) || core->last[16] != core->apsr ? 0 : polled;
    memcpy(core->last, r, sizeof r);
    core->last[16] = core->apsr;
    return cycles;
}
