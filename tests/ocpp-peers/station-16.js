// What a twin station says in OCPP 1.6. It takes only watts, and its samples are turned off.
const now = () => new Date().toISOString();

export function station16(client) {
  let transactionId;
  return {
    remoteStart: 'RemoteStartTransaction',
    setting: 'MeterValueSampleInterval',
    notices: {
      BootNotification: { chargePointVendor: 'Peer', chargePointModel: 'Twin', firmwareVersion: '1.0' },
      DataTransfer: { vendorId: 'peer' },
      DiagnosticsStatusNotification: { status: 'Idle' },
      FirmwareStatusNotification: { status: 'Idle' },
      LogStatusNotification: { status: 'Idle' },
      SecurityEventNotification: { type: 'StartupOfTheDevice', timestamp: now() },
      SignCertificate: { csr: 'none' },
      SignedFirmwareStatusNotification: { status: 'Idle' },
      StatusNotification: { connectorId: 2, errorCode: 'NoError', status: 'Preparing' },
    },
    answers: {
      GetConfiguration: () => ({
        configurationKey: [
          { key: 'ChargingScheduleAllowedChargingRateUnit', readonly: true, value: 'Power' },
          { key: 'MeterValueSampleInterval', readonly: false, value: '0' },
        ],
      }),
      GetCompositeSchedule: () => ({ status: 'Rejected' }),
      UnlockConnector: () => ({ status: 'Unlocked' }),
    },
    async start() {
      ({ transactionId } = await client.call('StartTransaction', { connectorId: 2, idTag: 'car', meterStart: 1000, timestamp: now() }));
    },
    stop: () => client.call('StopTransaction', { transactionId, idTag: 'car', meterStop: 1000, reason: 'Remote', timestamp: now() }),
  };
}
