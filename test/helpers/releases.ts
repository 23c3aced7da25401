// The releases, each with its built checkout if the environment names one.
const { SPINDOWN_RELEASE = '', SPINDOWN_SECOND_RELEASE = '' } = process.env;

export const RELEASES = [
  { name: 'a5c8b70', path: SPINDOWN_RELEASE },
  { name: 'f1279cf', path: SPINDOWN_SECOND_RELEASE },
];
