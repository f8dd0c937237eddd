export const en = {
  lastLength: 'Time range: $1',
  fullScreen: 'Full screen',
  lostSince: 'No answer from the gateway since $1. These values may be out of date.',
  notReached: 'The gateway does not answer. This page keeps trying.',
  linkRefused: 'This link does not show anything.',
  linkRefusedHelp: 'It is incomplete, has ended or was revoked. Ask for a new one.',
  noPanels: 'This dashboard has no panels yet.',
};
