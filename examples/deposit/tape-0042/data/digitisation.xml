<?xml version="1.0" encoding="UTF-8"?>
<IU>
  <Carrier type="Cassette">
    <Barcode>00420042</Barcode>
    <Parts>
      <DigitizingEntity>Example Digitisation Studio</DigitizingEntity>
      <Part Side="1">
        <Ingest>
          <Date>2023-03-14</Date>
          <DigitStatus>OK</DigitStatus>
          <Comments>Azimuth adjusted before the transfer.</Comments>
          <Created_by>digitisation operator</Created_by>
          <Player>
            <Manufacturer>Example Audio</Manufacturer>
            <Model>Deck 2</Model>
            <SerialNumber>00731</SerialNumber>
          </Player>
        </Ingest>
        <Files>
          <File>
            <FileName>tape-0042_pres.wav</FileName>
            <CheckSum>31f06aa64bf749746cd31642a046a6ad</CheckSum>
          </File>
        </Files>
      </Part>
    </Parts>
  </Carrier>
</IU>
