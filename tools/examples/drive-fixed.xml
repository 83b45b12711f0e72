<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0 -->
<!-- A made-up drive with fixed PDOs to choose from. It starts with those for velocity. -->
<EtherCATInfo Version="1.6">
  <Vendor><Id>#xE5100001</Id><Name>Example vendor A</Name></Vendor>
  <Descriptions>
    <Groups><Group><Type>Drives</Type><Name>Drives</Name></Group></Groups>
    <Devices>
      <Device Physics="YY">
        <Type ProductCode="#x00001001" RevisionNo="#x00010000">FixedDrive</Type>
        <Name LcId="1033">Example drive with fixed PDOs</Name>
        <GroupType>Drives</GroupType>
        <Profile><ProfileNo>402</ProfileNo></Profile>
        <Sm StartAddress="#x1000" DefaultSize="128" ControlByte="#x26" Enable="1">MBoxOut</Sm>
        <Sm StartAddress="#x1080" DefaultSize="128" ControlByte="#x22" Enable="1">MBoxIn</Sm>
        <Sm StartAddress="#x1100" ControlByte="#x64" Enable="1">Outputs</Sm>
        <Sm StartAddress="#x1400" ControlByte="#x20" Enable="1">Inputs</Sm>
        <RxPdo Fixed="1" Sm="2">
          <Index>#x1600</Index>
          <Name>Velocity command</Name>
          <Exclude>#x1601</Exclude>
          <Exclude>#x1602</Exclude>
          <Entry>
            <Index>#x6040</Index><SubIndex>0</SubIndex><BitLen>16</BitLen>
            <Name>Controlword</Name><DataType>UINT</DataType>
          </Entry>
          <Entry>
            <Index>#x60FF</Index><SubIndex>0</SubIndex><BitLen>32</BitLen>
            <Name>Target velocity</Name><DataType>DINT</DataType>
          </Entry>
        </RxPdo>
        <RxPdo Fixed="1">
          <Index>#x1601</Index>
          <Name>Position command</Name>
          <Exclude>#x1600</Exclude>
          <Exclude>#x1602</Exclude>
          <Entry>
            <Index>#x6040</Index><SubIndex>0</SubIndex><BitLen>16</BitLen>
            <Name>Controlword</Name><DataType>UINT</DataType>
          </Entry>
          <Entry>
            <Index>#x607A</Index><SubIndex>0</SubIndex><BitLen>32</BitLen>
            <Name>Target position</Name><DataType>DINT</DataType>
          </Entry>
        </RxPdo>
        <RxPdo Fixed="1">
          <Index>#x1602</Index>
          <Name>Torque command</Name>
          <Exclude>#x1600</Exclude>
          <Exclude>#x1601</Exclude>
          <Entry>
            <Index>#x6040</Index><SubIndex>0</SubIndex><BitLen>16</BitLen>
            <Name>Controlword</Name><DataType>UINT</DataType>
          </Entry>
          <Entry>
            <Index>#x6071</Index><SubIndex>0</SubIndex><BitLen>16</BitLen>
            <Name>Target torque</Name><DataType>INT</DataType>
          </Entry>
        </RxPdo>
        <RxPdo Fixed="1">
          <Index>#x1603</Index>
          <Name>Mode</Name>
          <Entry>
            <Index>#x6060</Index><SubIndex>0</SubIndex><BitLen>8</BitLen>
            <Name>Modes of operation</Name><DataType>SINT</DataType>
          </Entry>
          <Entry><Index>0</Index><BitLen>8</BitLen></Entry>
        </RxPdo>
        <TxPdo Fixed="1" Sm="3">
          <Index>#x1A00</Index>
          <Name>Velocity feedback</Name>
          <Exclude>#x1A01</Exclude>
          <Entry>
            <Index>#x6041</Index><SubIndex>0</SubIndex><BitLen>16</BitLen>
            <Name>Statusword</Name><DataType>UINT</DataType>
          </Entry>
          <Entry>
            <Index>#x606C</Index><SubIndex>0</SubIndex><BitLen>32</BitLen>
            <Name>Velocity actual value</Name><DataType>DINT</DataType>
          </Entry>
        </TxPdo>
        <TxPdo Fixed="1">
          <Index>#x1A01</Index>
          <Name>Position feedback</Name>
          <Exclude>#x1A00</Exclude>
          <Entry>
            <Index>#x6041</Index><SubIndex>0</SubIndex><BitLen>16</BitLen>
            <Name>Statusword</Name><DataType>UINT</DataType>
          </Entry>
          <Entry>
            <Index>#x6064</Index><SubIndex>0</SubIndex><BitLen>32</BitLen>
            <Name>Position actual value</Name><DataType>DINT</DataType>
          </Entry>
        </TxPdo>
        <TxPdo Fixed="1">
          <Index>#x1A02</Index>
          <Name>Mode and error</Name>
          <Entry>
            <Index>#x603F</Index><SubIndex>0</SubIndex><BitLen>16</BitLen>
            <Name>Error code</Name><DataType>UINT</DataType>
          </Entry>
          <Entry>
            <Index>#x6061</Index><SubIndex>0</SubIndex><BitLen>8</BitLen>
            <Name>Modes of operation display</Name><DataType>SINT</DataType>
          </Entry>
          <Entry><Index>0</Index><BitLen>8</BitLen></Entry>
        </TxPdo>
        <Mailbox><CoE PdoAssign="1" PdoConfig="0"/></Mailbox>
      </Device>
    </Devices>
  </Descriptions>
</EtherCATInfo>
