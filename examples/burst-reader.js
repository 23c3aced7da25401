// Reads as a music player does: a burst every 30 s, and nothing in between. Once the firmware has
// seen one burst, it stops the disk about a second after each of the next.
const disk = require('spindown');

// A sleeping board's timers can be late, so allow a burst more time than usual to end in.
disk.set('es_tolerance', 3, true);

const READS_PER_BURST = 16;
const buffer = new Uint8Array(2 * 512); // An Espruino Pico has little memory beside the cache.
let sector = 0;

function use(bytes) {
  return E.sum(bytes); // Your decoder goes here.
}

// Reads keep to a schedule that begins once the disk is up, so a late timer lengthens no burst.
function burst(left, sum, due) {
  disk.read(sector, buffer).then(
    (bytes) => {
      const next = (due || getTime()) + 0.25;
      sector += bytes.length / 512;
      if (left > 1) setTimeout(burst, (next - getTime()) * 1000, left - 1, sum + use(bytes), next);
      else print('read up to sector', sector, 'sum', sum + use(bytes));
    },
    (error) => print(error.message),
  );
}

burst(READS_PER_BURST, 0);
setInterval(burst, 30000, READS_PER_BURST, 0);
