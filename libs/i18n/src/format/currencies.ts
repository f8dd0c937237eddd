// Most ISO 4217 codes start with their country's code.
const OWN = `AED AFN ALL AMD AOA ARS AUD AWG AZN BAM BBD BDT BHD BIF BMD BND BOB BRL BSD BTN BWP BYN
  BZD CAD CDF CHF CLP CNY COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB FJD FKP GBP GEL GHS GIP GMD
  GNF GTQ GYD HKD HNL HTG HUF IDR ILS INR IQD IRR ISK JMD JOD JPY KES KGS KHR KMF KPW KRW KWD KYD KZT
  LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MYR MZN NAD NGN NIO NOK NPR
  NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF SAR SBD SCR SDG SEK SGD SHP SLE SOS SRD SSP
  STN SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX USD UYU UZS VES VND VUV WST YER ZAR ZMW ZWG`;

const SHARED = {
  EUR: `AD AT AX BE BG BL CY DE EE ES FI FR GF GP GR HR IE IT LT LU LV MC ME MF MQ MT NL PM PT RE SI SK
    SM VA XK YT`,
  USD: 'AS BQ EC FM GU MH MP PR PW SV TC TL VG VI',
  XOF: 'BF BJ CI GW ML NE SN TG',
  XAF: 'CF CG CM GA GQ TD',
  XCD: 'AG AI DM GD KN LC MS VC',
  XCG: 'CW SX',
  XPF: 'NC PF WF',
  AUD: 'CC CX KI NF NR TV',
  NZD: 'CK NU PN TK',
  GBP: 'GG IM JE',
  DKK: 'FO GL',
  CHF: 'LI',
  ILS: 'PS',
  NOK: 'SJ',
};

const BY_REGION = new Map([
  ...OWN.split(/\s+/).map((code) => [code.slice(0, 2), code] as const),
  ...Object.entries(SHARED).flatMap(([code, regions]) =>
    regions.split(/\s+/).map((region) => [region, code] as const),
  ),
]);

/** Intl knows how a region writes money, but not which money it uses. `XXX` is "no currency". */
export function currencyOf(region: string | undefined): string {
  return BY_REGION.get(region ?? '') ?? 'XXX';
}
