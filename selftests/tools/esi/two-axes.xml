<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0 -->
<!-- A made-up drive whose PDOs are all in modules, with a slot for each axis. -->
<EtherCATInfo>
  <Vendor><Id>#xE5100003</Id></Vendor>
  <Descriptions>
    <Devices>
      <Device>
        <Type ProductCode="3" RevisionNo="1">TwoAxes</Type>
        <Mailbox><CoE PdoAssign="1"/></Mailbox>
        <Slots SlotPdoIncrement="16" SlotIndexIncrement="#x800" DownloadModuleIdentList="1">
          <Slot MinInstances="1" MaxInstances="1">
            <ModuleIdent Default="1">#x100</ModuleIdent>
            <ModuleIdent>#x200</ModuleIdent>
          </Slot>
          <Slot MinInstances="1" MaxInstances="1">
            <ModuleIdent Default="1">#x100</ModuleIdent>
            <ModuleIdent>#x200</ModuleIdent>
          </Slot>
        </Slots>
      </Device>
    </Devices>
    <Modules>
      <Module>
        <Type ModuleIdent="#x100">Position</Type>
        <RxPdo Fixed="1" Sm="2">
          <Index DependOnSlot="1">#x1600</Index>
          <Entry><Index DependOnSlot="1">#x6040</Index><BitLen>16</BitLen></Entry>
          <Entry><Index DependOnSlot="1">#x607A</Index><BitLen>32</BitLen></Entry>
        </RxPdo>
        <TxPdo Fixed="1" Sm="3">
          <Index DependOnSlot="1">#x1A00</Index>
          <Entry><Index DependOnSlot="1">#x6041</Index><BitLen>16</BitLen></Entry>
          <Entry><Index DependOnSlot="1">#x6064</Index><BitLen>32</BitLen></Entry>
        </TxPdo>
        <Mailbox><CoE>
          <InitCmd><Index DependOnSlot="1">#x6060</Index><Data>08</Data></InitCmd>
        </CoE></Mailbox>
      </Module>
      <Module>
        <Type ModuleIdent="#x200">Velocity</Type>
        <RxPdo Fixed="1" Sm="2">
          <Index DependOnSlot="1">#x1601</Index>
          <Entry><Index DependOnSlot="1">#x6040</Index><BitLen>16</BitLen></Entry>
          <Entry><Index DependOnSlot="1">#x60FF</Index><BitLen>32</BitLen></Entry>
        </RxPdo>
        <TxPdo Fixed="1" Sm="3">
          <Index DependOnSlot="1">#x1A01</Index>
          <Entry><Index DependOnSlot="1">#x6041</Index><BitLen>16</BitLen></Entry>
          <Entry><Index DependOnSlot="1">#x606C</Index><BitLen>32</BitLen></Entry>
        </TxPdo>
        <Mailbox><CoE>
          <InitCmd><Index DependOnSlot="1">#x6060</Index><Data>09</Data></InitCmd>
        </CoE></Mailbox>
      </Module>
    </Modules>
  </Descriptions>
</EtherCATInfo>
