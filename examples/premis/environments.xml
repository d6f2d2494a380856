<?xml version="1.0" encoding="UTF-8"?>
<!-- Environments as objects: two operating systems, a browser, an editor, and files that need them. -->
<premis xmlns="http://www.loc.gov/premis/v3" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" version="3.0">
  <object xsi:type="intellectualEntity">
    <objectIdentifier><objectIdentifierType>ARK</objectIdentifierType><objectIdentifierValue>ark:/9999/b1</objectIdentifierValue></objectIdentifier>
    <environmentFunction><environmentFunctionType>software</environmentFunctionType><environmentFunctionLevel>1</environmentFunctionLevel></environmentFunction>
    <environmentFunction><environmentFunctionType>operating system</environmentFunctionType><environmentFunctionLevel>2</environmentFunctionLevel></environmentFunction>
    <environmentDesignation><environmentName>Ubuntu</environmentName><environmentVersion>12.10</environmentVersion></environmentDesignation>
    <environmentDesignation><environmentName>Ubuntu</environmentName><environmentVersion>Quantal Quetzal</environmentVersion></environmentDesignation>
    <relationship>
      <relationshipType>reference</relationshipType><relationshipSubType>is documented in</relationshipSubType>
      <relatedObjectIdentifier><relatedObjectIdentifierType>URL</relatedObjectIdentifierType><relatedObjectIdentifierValue>https://example.org/ubuntu-manual</relatedObjectIdentifierValue></relatedObjectIdentifier>
      <relatedEnvironmentPurpose>install</relatedEnvironmentPurpose>
      <relatedEnvironmentCharacteristic>known to work</relatedEnvironmentCharacteristic>
    </relationship>
  </object>
  <object xsi:type="file">
    <objectIdentifier><objectIdentifierType>ARK</objectIdentifierType><objectIdentifierValue>ark:/9999/c1</objectIdentifierValue></objectIdentifier>
    <objectCharacteristics><size>726970368</size><format><formatDesignation><formatName>application/x-iso9660-image</formatName></formatDesignation></format></objectCharacteristics>
    <originalName>ubuntu.iso</originalName>
    <relationship>
      <relationshipType>structural</relationshipType><relationshipSubType>represents</relationshipSubType>
      <relatedObjectIdentifier><relatedObjectIdentifierType>ARK</relatedObjectIdentifierType><relatedObjectIdentifierValue>ark:/9999/b1</relatedObjectIdentifierValue></relatedObjectIdentifier>
    </relationship>
  </object>
  <object xsi:type="intellectualEntity">
    <objectIdentifier><objectIdentifierType>local</objectIdentifierType><objectIdentifierValue>xp</objectIdentifierValue></objectIdentifier>
    <environmentFunction><environmentFunctionType>software</environmentFunctionType><environmentFunctionLevel>1</environmentFunctionLevel></environmentFunction>
    <environmentFunction><environmentFunctionType>operating system</environmentFunctionType><environmentFunctionLevel>2</environmentFunctionLevel></environmentFunction>
    <environmentDesignation><environmentName>Windows XP Professional</environmentName><environmentVersion>Service Pack 3</environmentVersion></environmentDesignation>
    <environmentRegistry><environmentRegistryName>PRONOM</environmentRegistryName><environmentRegistryKey>x-sfw/8</environmentRegistryKey><environmentRegistryRole>generalization</environmentRegistryRole></environmentRegistry>
    <environmentRegistry><environmentRegistryName>UDFR</environmentRegistryName><environmentRegistryKey>http://udfr.org/udfr/u1r2415</environmentRegistryKey><environmentRegistryRole>generalization</environmentRegistryRole></environmentRegistry>
  </object>
  <object xsi:type="file">
    <objectIdentifier><objectIdentifierType>local</objectIdentifierType><objectIdentifierValue>letter</objectIdentifierValue></objectIdentifier>
    <objectCharacteristics><size>12348</size><format><formatDesignation><formatName>application/msword</formatName></formatDesignation></format></objectCharacteristics>
    <originalName>letter.doc</originalName>
    <relationship>
      <relationshipType>dependency</relationshipType><relationshipSubType>requires</relationshipSubType>
      <relatedObjectIdentifier><relatedObjectIdentifierType>PUID</relatedObjectIdentifierType><relatedObjectIdentifierValue>x-sfw/1</relatedObjectIdentifierValue></relatedObjectIdentifier>
      <relatedEnvironmentPurpose>render</relatedEnvironmentPurpose>
      <relatedEnvironmentCharacteristic>recommended</relatedEnvironmentCharacteristic>
    </relationship>
  </object>
  <object xsi:type="intellectualEntity">
    <objectIdentifier><objectIdentifierType>local</objectIdentifierType><objectIdentifierValue>firefox</objectIdentifierValue></objectIdentifier>
    <environmentFunction><environmentFunctionType>software</environmentFunctionType><environmentFunctionLevel>1</environmentFunctionLevel></environmentFunction>
    <environmentFunction><environmentFunctionType>software application</environmentFunctionType><environmentFunctionLevel>2</environmentFunctionLevel></environmentFunction>
    <environmentDesignation><environmentName>Firefox</environmentName><environmentVersion>10.0</environmentVersion></environmentDesignation>
    <relationship>
      <relationshipType>dependency</relationshipType><relationshipSubType>requires</relationshipSubType>
      <relatedObjectIdentifier><relatedObjectIdentifierType>ARK</relatedObjectIdentifierType><relatedObjectIdentifierValue>ark:/9999/b1</relatedObjectIdentifierValue></relatedObjectIdentifier>
    </relationship>
  </object>
  <object xsi:type="intellectualEntity">
    <objectIdentifier><objectIdentifierType>local</objectIdentifierType><objectIdentifierValue>bluegriffon</objectIdentifierValue></objectIdentifier>
    <environmentFunction><environmentFunctionType>software</environmentFunctionType><environmentFunctionLevel>1</environmentFunctionLevel></environmentFunction>
    <environmentFunction><environmentFunctionType>software application</environmentFunctionType><environmentFunctionLevel>2</environmentFunctionLevel></environmentFunction>
    <environmentDesignation><environmentName>BlueGriffon</environmentName><environmentVersion>1.6</environmentVersion></environmentDesignation>
  </object>
  <object xsi:type="file">
    <objectIdentifier><objectIdentifierType>local</objectIdentifierType><objectIdentifierValue>page</objectIdentifierValue></objectIdentifier>
    <objectCharacteristics><size>12348</size><format><formatDesignation><formatName>text/html</formatName></formatDesignation></format></objectCharacteristics>
    <originalName>page.html</originalName>
    <relationship>
      <relationshipType>dependency</relationshipType><relationshipSubType>requires</relationshipSubType>
      <relatedObjectIdentifier><relatedObjectIdentifierType>local</relatedObjectIdentifierType><relatedObjectIdentifierValue>firefox</relatedObjectIdentifierValue></relatedObjectIdentifier>
      <relatedEnvironmentPurpose>render</relatedEnvironmentPurpose>
      <relatedEnvironmentCharacteristic>known to work</relatedEnvironmentCharacteristic>
    </relationship>
    <relationship>
      <relationshipType>dependency</relationshipType><relationshipSubType>requires</relationshipSubType>
      <relatedObjectIdentifier><relatedObjectIdentifierType>local</relatedObjectIdentifierType><relatedObjectIdentifierValue>bluegriffon</relatedObjectIdentifierValue></relatedObjectIdentifier>
      <relatedEnvironmentPurpose>create</relatedEnvironmentPurpose>
    </relationship>
    <relationship>
      <relationshipType>dependency</relationshipType><relationshipSubType>requires</relationshipSubType>
      <relatedObjectIdentifier><relatedObjectIdentifierType>local</relatedObjectIdentifierType><relatedObjectIdentifierValue>bluegriffon</relatedObjectIdentifierValue></relatedObjectIdentifier>
      <relatedEnvironmentPurpose>edit</relatedEnvironmentPurpose>
      <relatedEnvironmentCharacteristic>known to work</relatedEnvironmentCharacteristic>
    </relationship>
  </object>
</premis>
