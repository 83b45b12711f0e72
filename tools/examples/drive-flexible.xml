<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0 -->
<!-- A made-up drive that maps any six objects each way. It starts with those for velocity. -->
<EtherCATInfo Version="1.6">
  <Vendor><Id>#xE5100002</Id><Name>Example vendor B</Name></Vendor>
  <Descriptions>
    <Groups><Group><Type>Drives</Type><Name>Drives</Name></Group></Groups>
    <Devices>
      <Device Physics="YY">
        <Type ProductCode="#x00002002" RevisionNo="#x00010000">FlexDrive</Type>
        <Name LcId="1033">Example drive with a changeable mapping</Name>
        <GroupType>Drives</GroupType>
        <Profile>
          <ProfileNo>402</ProfileNo>
          <Dictionary>
            <DataTypes>
              <DataType><Name>SINT</Name><BitSize>8</BitSize></DataType>
              <DataType><Name>USINT</Name><BitSize>8</BitSize></DataType>
              <DataType><Name>INT</Name><BitSize>16</BitSize></DataType>
              <DataType><Name>UINT</Name><BitSize>16</BitSize></DataType>
              <DataType><Name>DINT</Name><BitSize>32</BitSize></DataType>
              <DataType><Name>UDINT</Name><BitSize>32</BitSize></DataType>
              <DataType>
                <Name>MAPPINGARR</Name><BaseType>UDINT</BaseType><BitSize>192</BitSize>
                <ArrayInfo><LBound>1</LBound><Elements>6</Elements></ArrayInfo>
              </DataType>
              <DataType>
                <Name>MAPPING</Name><BitSize>208</BitSize>
                <SubItem>
                  <SubIdx>0</SubIdx><Name>Count</Name><Type>USINT</Type>
                  <BitSize>8</BitSize><BitOffs>0</BitOffs>
                </SubItem>
                <SubItem>
                  <Name>Elements</Name><Type>MAPPINGARR</Type>
                  <BitSize>192</BitSize><BitOffs>16</BitOffs>
                </SubItem>
              </DataType>
              <DataType>
                <Name>ASSIGNMENTARR</Name><BaseType>UINT</BaseType><BitSize>16</BitSize>
                <ArrayInfo><LBound>1</LBound><Elements>1</Elements></ArrayInfo>
              </DataType>
              <DataType>
                <Name>ASSIGNMENT</Name><BitSize>32</BitSize>
                <SubItem>
                  <SubIdx>0</SubIdx><Name>Count</Name><Type>USINT</Type>
                  <BitSize>8</BitSize><BitOffs>0</BitOffs>
                </SubItem>
                <SubItem>
                  <Name>Elements</Name><Type>ASSIGNMENTARR</Type>
                  <BitSize>16</BitSize><BitOffs>16</BitOffs>
                </SubItem>
              </DataType>
            </DataTypes>
            <Objects>
              <Object>
                <Index>#x1600</Index><Name>Command mapping</Name>
                <Type>MAPPING</Type><BitSize>208</BitSize>
                <Flags><Access>rw</Access></Flags>
              </Object>
              <Object>
                <Index>#x1A00</Index><Name>Feedback mapping</Name>
                <Type>MAPPING</Type><BitSize>208</BitSize>
                <Flags><Access>rw</Access></Flags>
              </Object>
              <Object>
                <Index>#x1C12</Index><Name>Command assignment</Name>
                <Type>ASSIGNMENT</Type><BitSize>32</BitSize>
                <Flags><Access>rw</Access></Flags>
              </Object>
              <Object>
                <Index>#x1C13</Index><Name>Feedback assignment</Name>
                <Type>ASSIGNMENT</Type><BitSize>32</BitSize>
                <Flags><Access>rw</Access></Flags>
              </Object>
              <Object>
                <Index>#x603F</Index><Name>Error code</Name>
                <Type>UINT</Type><BitSize>16</BitSize>
                <Flags><Access>ro</Access><PdoMapping>T</PdoMapping></Flags>
              </Object>
              <Object>
                <Index>#x6040</Index><Name>Controlword</Name>
                <Type>UINT</Type><BitSize>16</BitSize>
                <Flags><Access>rw</Access><PdoMapping>R</PdoMapping></Flags>
              </Object>
              <Object>
                <Index>#x6041</Index><Name>Statusword</Name>
                <Type>UINT</Type><BitSize>16</BitSize>
                <Flags><Access>ro</Access><PdoMapping>T</PdoMapping></Flags>
              </Object>
              <Object>
                <Index>#x6060</Index><Name>Modes of operation</Name>
                <Type>SINT</Type><BitSize>8</BitSize>
                <Flags><Access>rw</Access><PdoMapping>R</PdoMapping></Flags>
              </Object>
              <Object>
                <Index>#x6061</Index><Name>Modes of operation display</Name>
                <Type>SINT</Type><BitSize>8</BitSize>
                <Flags><Access>ro</Access><PdoMapping>T</PdoMapping></Flags>
              </Object>
              <Object>
                <Index>#x6064</Index><Name>Position actual value</Name>
                <Type>DINT</Type><BitSize>32</BitSize>
                <Flags><Access>ro</Access><PdoMapping>T</PdoMapping></Flags>
              </Object>
              <Object>
                <Index>#x606C</Index><Name>Velocity actual value</Name>
                <Type>DINT</Type><BitSize>32</BitSize>
                <Flags><Access>ro</Access><PdoMapping>T</PdoMapping></Flags>
              </Object>
              <Object>
                <Index>#x607A</Index><Name>Target position</Name>
                <Type>DINT</Type><BitSize>32</BitSize>
                <Flags><Access>rw</Access><PdoMapping>R</PdoMapping></Flags>
              </Object>
              <Object>
                <Index>#x60B1</Index><Name>Velocity offset</Name>
                <Type>DINT</Type><BitSize>32</BitSize>
                <Flags><Access>rw</Access><PdoMapping>R</PdoMapping></Flags>
              </Object>
              <Object>
                <Index>#x60F4</Index><Name>Following error actual value</Name>
                <Type>DINT</Type><BitSize>32</BitSize>
                <Flags><Access>ro</Access><PdoMapping>T</PdoMapping></Flags>
              </Object>
              <Object>
                <Index>#x60FD</Index><Name>Digital inputs</Name>
                <Type>UDINT</Type><BitSize>32</BitSize>
                <Flags><Access>ro</Access><PdoMapping>T</PdoMapping></Flags>
              </Object>
              <Object>
                <Index>#x60FF</Index><Name>Target velocity</Name>
                <Type>DINT</Type><BitSize>32</BitSize>
                <Flags><Access>rw</Access><PdoMapping>R</PdoMapping></Flags>
              </Object>
            </Objects>
          </Dictionary>
        </Profile>
        <Sm StartAddress="#x1000" DefaultSize="128" ControlByte="#x26" Enable="1">MBoxOut</Sm>
        <Sm StartAddress="#x1080" DefaultSize="128" ControlByte="#x22" Enable="1">MBoxIn</Sm>
        <Sm StartAddress="#x1100" ControlByte="#x64" Enable="1">Outputs</Sm>
        <Sm StartAddress="#x1400" ControlByte="#x20" Enable="1">Inputs</Sm>
        <RxPdo Fixed="0" Sm="2">
          <Index>#x1600</Index>
          <Name>Command</Name>
          <Entry>
            <Index>#x6040</Index><SubIndex>0</SubIndex><BitLen>16</BitLen>
            <Name>Controlword</Name><DataType>UINT</DataType>
          </Entry>
          <Entry>
            <Index>#x60FF</Index><SubIndex>0</SubIndex><BitLen>32</BitLen>
            <Name>Target velocity</Name><DataType>DINT</DataType>
          </Entry>
        </RxPdo>
        <TxPdo Fixed="0" Sm="3">
          <Index>#x1A00</Index>
          <Name>Feedback</Name>
          <Entry>
            <Index>#x6041</Index><SubIndex>0</SubIndex><BitLen>16</BitLen>
            <Name>Statusword</Name><DataType>UINT</DataType>
          </Entry>
          <Entry>
            <Index>#x606C</Index><SubIndex>0</SubIndex><BitLen>32</BitLen>
            <Name>Velocity actual value</Name><DataType>DINT</DataType>
          </Entry>
        </TxPdo>
        <Mailbox><CoE SdoInfo="1" PdoAssign="1" PdoConfig="1"/></Mailbox>
      </Device>
    </Devices>
  </Descriptions>
</EtherCATInfo>
