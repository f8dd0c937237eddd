export * from '@ferrule/i18n/browser';
