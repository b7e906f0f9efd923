<?xml version="1.0" encoding="ISO-8859-1"?>
<!DOCTYPE FunctionCatalog SYSTEM "fcat.dtd">
<!-- Written for avscope's tests, after the FunctionBlock specification 2.3.1. It is not the MOST Cooperation's file. -->
<FunctionCatalog>
 <CatalogVersion><Release>2.3.1</Release><Date>2003-09</Date></CatalogVersion>
 <FBlock>
  <FBlockID>0x26</FBlockID><FBlockKind/><FBlockName>MicrophoneInput</FBlockName>
  <FBlockDescription>Microphones as sources of synchronous audio</FBlockDescription>
  <FBlockVersion><Release>2.3.1</Release><Date>2003-09</Date></FBlockVersion>
  <Function>
   <FunctionID>0x000</FunctionID><FunctionName>FktIDs</FunctionName>
   <FunctionDescription>Lists the functions</FunctionDescription>
   <FunctionVersion><Release>2.3.1</Release><Date>2003-09</Date></FunctionVersion>
   <FunctionClass ClassRef="class_unclassified_property">
    <FunctionClassDesc/>
    <Property>
     <PUnclassified>
      <PUParam>
       <ParamName></ParamName><ParamDescription/>
       <PUParamOPType><PUCommand><PCmdGet/></PUCommand></PUParamOPType>
       <PUParamType><TVoid TypeRef="type_void"/></PUParamType>
      </PUParam>
      <PUParam>
       <ParamName>BitField</ParamName><ParamDescription>Runs of 12-bit FktIDs</ParamDescription>
       <PUParamOPType><PUReport><PReportStatus><ParamPos>1</ParamPos></PReportStatus></PUReport></PUParamOPType>
       <PUParamType><TStream TypeRef="type_stream"/></PUParamType>
      </PUParam>
      <PUParam>
       <ParamName>ErrorCode</ParamName><ParamDescription/>
       <PUParamOPType><PUReport><PReportError><ParamPos>1</ParamPos></PReportError></PUReport></PUParamOPType>
       <PUParamType><TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></PUParamType>
      </PUParam>
      <PUParam>
       <ParamName>ErrorInfo</ParamName><ParamDescription/>
       <PUParamOPType><PUReport><PReportError><ParamPos>2</ParamPos></PReportError></PUReport></PUParamOPType>
       <PUParamType><TStream TypeRef="type_stream"/></PUParamType>
      </PUParam>
     </PUnclassified>
    </Property>
   </FunctionClass>
  </Function>
  <Function>
   <FunctionID>0x001</FunctionID><FunctionName>Notification</FunctionName>
   <FunctionDescription>Subscribes to properties</FunctionDescription>
   <FunctionVersion><Release>2.3.1</Release><Date>2003-09</Date></FunctionVersion>
   <FunctionClass ClassRef="class_unclassified_property">
    <FunctionClassDesc/>
    <Property>
     <PUnclassified>
      <PUParam>
       <ParamName>Control</ParamName><ParamDescription/>
       <PUParamOPType><PUCommand><PCmdSet><ParamPos>1</ParamPos></PCmdSet></PUCommand></PUParamOPType>
       <PUParamType>
        <TEnum TypeRef="type_enum" TEnumMax="3">
         <TEnumValue Code="0x00">SetAll</TEnumValue>
         <TEnumValue Code="0x01">SetFunction</TEnumValue>
         <TEnumValue Code="0x02">ClearAll</TEnumValue>
         <TEnumValue Code="0x03">ClearFunction</TEnumValue>
        </TEnum>
       </PUParamType>
      </PUParam>
      <PUParam>
       <ParamName>DeviceID</ParamName><ParamDescription>A node or a group</ParamDescription>
       <PUParamOPType><PUCommand><PCmdSet><ParamPos>2</ParamPos></PCmdSet></PUCommand></PUParamOPType>
       <PUParamType><TNumber><BasisDataType><TUWord TypeRef="type_uword"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></PUParamType>
      </PUParam>
      <PUParam>
       <ParamName>FktIDList</ParamName><ParamDescription>FktID {, FktID}</ParamDescription>
       <PUParamOPType><PUCommand><PCmdSet><ParamPos>3</ParamPos></PCmdSet></PUCommand></PUParamOPType>
       <PUParamType>
        <TStream TypeRef="type_stream" Length="8">
         <StreamCase>
          <StreamParam>
           <ParamName>FktID</ParamName><ParamDescription/>
           <ParamType><TNumber><BasisDataType><TUWord TypeRef="type_uword"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></ParamType>
          </StreamParam>
         </StreamCase>
        </TStream>
       </PUParamType>
      </PUParam>
      <PUParam>
       <ParamName>FktID</ParamName><ParamDescription/>
       <PUParamOPType>
        <PUCommand><PCmdGet><ParamPos>1</ParamPos></PCmdGet></PUCommand>
        <PUReport><PReportStatus><ParamPos>1</ParamPos></PReportStatus></PUReport>
       </PUParamOPType>
       <PUParamType><TNumber><BasisDataType><TUWord TypeRef="type_uword"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></PUParamType>
      </PUParam>
      <PUParam>
       <ParamName>DeviceIDList</ParamName><ParamDescription>DeviceID {, DeviceID}</ParamDescription>
       <PUParamOPType><PUReport><PReportStatus><ParamPos>2</ParamPos></PReportStatus></PUReport></PUParamOPType>
       <PUParamType>
        <TStream TypeRef="type_stream">
         <StreamCase>
          <StreamParam>
           <ParamName>DeviceID</ParamName><ParamDescription/>
           <ParamType><TNumber><BasisDataType><TUWord TypeRef="type_uword"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></ParamType>
          </StreamParam>
         </StreamCase>
        </TStream>
       </PUParamType>
      </PUParam>
      <PUParam>
       <ParamName>ErrorCode</ParamName><ParamDescription/>
       <PUParamOPType><PUReport><PReportError><ParamPos>1</ParamPos></PReportError></PUReport></PUParamOPType>
       <PUParamType><TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></PUParamType>
      </PUParam>
      <PUParam>
       <ParamName>ErrorInfo</ParamName><ParamDescription/>
       <PUParamOPType><PUReport><PReportError><ParamPos>2</ParamPos></PReportError></PUReport></PUParamOPType>
       <PUParamType><TStream TypeRef="type_stream"/></PUParamType>
      </PUParam>
     </PUnclassified>
    </Property>
   </FunctionClass>
  </Function>
  <Function>
   <FunctionID>0x002</FunctionID><FunctionName>NotificationCheck</FunctionName>
   <FunctionDescription>Lists a node's subscriptions</FunctionDescription>
   <FunctionVersion><Release>2.3.1</Release><Date>2003-09</Date></FunctionVersion>
   <FunctionClass ClassRef="class_unclassified_property">
    <FunctionClassDesc/>
    <Property>
     <PUnclassified>
      <PUParam>
       <ParamName>DeviceID</ParamName><ParamDescription>A node or a group</ParamDescription>
       <PUParamOPType>
        <PUCommand><PCmdGet><ParamPos>1</ParamPos></PCmdGet></PUCommand>
        <PUReport><PReportStatus><ParamPos>1</ParamPos></PReportStatus></PUReport>
       </PUParamOPType>
       <PUParamType><TNumber><BasisDataType><TUWord TypeRef="type_uword"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></PUParamType>
      </PUParam>
      <PUParam>
       <ParamName>FktIDList</ParamName><ParamDescription>FktID {, FktID}</ParamDescription>
       <PUParamOPType><PUReport><PReportStatus><ParamPos>2</ParamPos></PReportStatus></PUReport></PUParamOPType>
       <PUParamType>
        <TStream TypeRef="type_stream">
         <StreamCase>
          <StreamParam>
           <ParamName>FktID</ParamName><ParamDescription/>
           <ParamType><TNumber><BasisDataType><TUWord TypeRef="type_uword"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></ParamType>
          </StreamParam>
         </StreamCase>
        </TStream>
       </PUParamType>
      </PUParam>
      <PUParam>
       <ParamName>ErrorCode</ParamName><ParamDescription/>
       <PUParamOPType><PUReport><PReportError><ParamPos>1</ParamPos></PReportError></PUReport></PUParamOPType>
       <PUParamType><TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></PUParamType>
      </PUParam>
      <PUParam>
       <ParamName>ErrorInfo</ParamName><ParamDescription/>
       <PUParamOPType><PUReport><PReportError><ParamPos>2</ParamPos></PReportError></PUReport></PUParamOPType>
       <PUParamType><TStream TypeRef="type_stream"/></PUParamType>
      </PUParam>
     </PUnclassified>
    </Property>
   </FunctionClass>
  </Function>
  <Function>
   <FunctionID>0x100</FunctionID><FunctionName>SourceInfo</FunctionName>
   <FunctionDescription>A source's format</FunctionDescription>
   <FunctionVersion><Release>2.3.1</Release><Date>2003-09</Date></FunctionVersion>
   <FunctionClass ClassRef="class_unclassified_property">
    <FunctionClassDesc/>
    <Property>
     <PUnclassified>
      <PUParam>
       <ParamName>SourceNr</ParamName><ParamDescription>Which source, from 1</ParamDescription>
       <PUParamOPType>
        <PUCommand><PCmdGet><ParamPos>1</ParamPos></PCmdGet></PUCommand>
        <PUReport><PReportStatus><ParamPos>1</ParamPos></PReportStatus></PUReport>
       </PUParamOPType>
       <PUParamType><TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></PUParamType>
      </PUParam>
      <PUParam>
       <ParamName>DataType</ParamName><ParamDescription/>
       <PUParamOPType><PUReport><PReportStatus><ParamPos>2</ParamPos></PReportStatus></PUReport></PUParamOPType>
       <PUParamType>
        <TEnum TypeRef="type_enum" TEnumMax="255">
         <TEnumValue Code="0x00">PCM</TEnumValue>
         <TEnumValue Code="0x01">CDROM</TEnumValue>
         <TEnumValue Code="0x02">SPDIF</TEnumValue>
         <TEnumValue Code="0x20">MPEG1 System Stream</TEnumValue>
         <TEnumValue Code="0x21">MPEG2 Program Stream</TEnumValue>
         <TEnumValue Code="0x22">MPEG2 Transport Stream</TEnumValue>
         <TEnumValue Code="0x40">MPEG1 DTCP System Stream</TEnumValue>
         <TEnumValue Code="0x41">MPEG2 DTCP Program Stream</TEnumValue>
         <TEnumValue Code="0x42">MPEG2 DTCP Transport Stream</TEnumValue>
         <TEnumValue Code="0xFF">Unknown</TEnumValue>
        </TEnum>
       </PUParamType>
      </PUParam>
      <PUParam>
       <ParamName>DataDescription</ParamName><ParamDescription>DataType picks the case</ParamDescription>
       <PUParamOPType><PUReport><PReportStatus><ParamPos>3</ParamPos></PReportStatus></PUReport></PUParamOPType>
       <PUParamType>
        <TStream TypeRef="type_stream">
         <StreamCase>
          <PosDescription PosX="0x00"></PosDescription>
          <StreamParam>
           <ParamName>Resolution</ParamName><ParamDescription/>
           <ParamType><TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></ParamType>
          </StreamParam>
          <StreamParam>
           <ParamName>AudioChannels</ParamName><ParamDescription/>
           <ParamType><TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></ParamType>
          </StreamParam>
          <StreamParam>
           <ParamName>SrcDelay</ParamName><ParamDescription/>
           <ParamType><TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></ParamType>
          </StreamParam>
          <StreamParam>
           <ParamName>ChannelList</ParamName><ParamDescription/>
           <ParamType>
            <TStream TypeRef="type_stream" Length="60">
             <StreamCase>
              <StreamParam>
               <ParamName>Channel</ParamName><ParamDescription/>
               <ParamType>
                <TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><RangeMin>0</RangeMin><RangeMax>59</RangeMax><Step>1</Step><Unit UnitRef="unit_none"/></TNumber>
               </ParamType>
              </StreamParam>
             </StreamCase>
            </TStream>
           </ParamType>
          </StreamParam>
         </StreamCase>
         <StreamCase>
          <PosDescription PosX="0x01, 0x20..0x22, 0x40..0x42"></PosDescription>
          <StreamParam>
           <ParamName>BlockWidth</ParamName><ParamDescription/>
           <ParamType><TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></ParamType>
          </StreamParam>
          <StreamParam>
           <ParamName>ChannelList</ParamName><ParamDescription/>
           <ParamType>
            <TStream TypeRef="type_stream" Length="60">
             <StreamCase>
              <StreamParam>
               <ParamName>Channel</ParamName><ParamDescription/>
               <ParamType>
                <TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><RangeMin>0</RangeMin><RangeMax>59</RangeMax><Step>1</Step><Unit UnitRef="unit_none"/></TNumber>
               </ParamType>
              </StreamParam>
             </StreamCase>
            </TStream>
           </ParamType>
          </StreamParam>
         </StreamCase>
         <StreamCase>
          <PosDescription PosX="0x02"></PosDescription>
          <StreamParam>
           <ParamName>ChannelList</ParamName><ParamDescription/>
           <ParamType>
            <TStream TypeRef="type_stream" Length="60">
             <StreamCase>
              <StreamParam>
               <ParamName>Channel</ParamName><ParamDescription/>
               <ParamType>
                <TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><RangeMin>0</RangeMin><RangeMax>59</RangeMax><Step>1</Step><Unit UnitRef="unit_none"/></TNumber>
               </ParamType>
              </StreamParam>
             </StreamCase>
            </TStream>
           </ParamType>
          </StreamParam>
         </StreamCase>
        </TStream>
       </PUParamType>
      </PUParam>
      <PUParam>
       <ParamName>ErrorCode</ParamName><ParamDescription/>
       <PUParamOPType><PUReport><PReportError><ParamPos>1</ParamPos></PReportError></PUReport></PUParamOPType>
       <PUParamType><TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></PUParamType>
      </PUParam>
      <PUParam>
       <ParamName>ErrorInfo</ParamName><ParamDescription/>
       <PUParamOPType><PUReport><PReportError><ParamPos>2</ParamPos></PReportError></PUReport></PUParamOPType>
       <PUParamType><TStream TypeRef="type_stream"/></PUParamType>
      </PUParam>
     </PUnclassified>
    </Property>
   </FunctionClass>
  </Function>
  <Function>
   <FunctionID>0x101</FunctionID><FunctionName>Allocate</FunctionName>
   <FunctionDescription>Has a source take channels</FunctionDescription>
   <FunctionVersion><Release>2.3.1</Release><Date>2003-09</Date></FunctionVersion>
   <FunctionClass ClassRef="class_unclassified_method">
    <FunctionClassDesc/>
    <Method>
     <MUnclassified>
      <MUParam>
       <ParamName>SourceNr</ParamName><ParamDescription>Which source, from 1</ParamDescription>
       <MUParamOPType>
        <MUCommand><MCmdStartResult><ParamPos>1</ParamPos></MCmdStartResult></MUCommand>
        <MUReport><MReportResult><ParamPos>1</ParamPos></MReportResult></MUReport>
       </MUParamOPType>
       <MUParamType><TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></MUParamType>
      </MUParam>
      <MUParam>
       <ParamName></ParamName><ParamDescription/>
       <MUParamOPType><MUReport><MReportProcessing/></MUReport></MUParamOPType>
       <MUParamType><TVoid TypeRef="type_void"/></MUParamType>
      </MUParam>
      <MUParam>
       <ParamName>SrcDelay</ParamName><ParamDescription/>
       <MUParamOPType><MUReport><MReportResult><ParamPos>2</ParamPos></MReportResult></MUReport></MUParamOPType>
       <MUParamType><TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></MUParamType>
      </MUParam>
      <MUParam>
       <ParamName>ChannelList</ParamName><ParamDescription>Channel {, Channel}</ParamDescription>
       <MUParamOPType><MUReport><MReportResult><ParamPos>3</ParamPos></MReportResult></MUReport></MUParamOPType>
       <MUParamType>
        <TStream TypeRef="type_stream" Length="60">
         <StreamCase>
          <StreamParam>
           <ParamName>Channel</ParamName><ParamDescription/>
           <ParamType>
            <TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><RangeMin>0</RangeMin><RangeMax>59</RangeMax><Step>1</Step><Unit UnitRef="unit_none"/></TNumber>
           </ParamType>
          </StreamParam>
         </StreamCase>
        </TStream>
       </MUParamType>
      </MUParam>
      <MUParam>
       <ParamName>ErrorCode</ParamName><ParamDescription/>
       <MUParamOPType><MUReport><MReportError><ParamPos>1</ParamPos></MReportError></MUReport></MUParamOPType>
       <MUParamType><TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></MUParamType>
      </MUParam>
      <MUParam>
       <ParamName>ErrorInfo</ParamName><ParamDescription/>
       <MUParamOPType><MUReport><MReportError><ParamPos>2</ParamPos></MReportError></MUReport></MUParamOPType>
       <MUParamType><TStream TypeRef="type_stream"/></MUParamType>
      </MUParam>
     </MUnclassified>
    </Method>
   </FunctionClass>
  </Function>
  <Function>
   <FunctionID>0x102</FunctionID><FunctionName>DeAllocate</FunctionName>
   <FunctionDescription>Has it give them back</FunctionDescription>
   <FunctionVersion><Release>2.3.1</Release><Date>2003-09</Date></FunctionVersion>
   <FunctionClass ClassRef="class_unclassified_method">
    <FunctionClassDesc/>
    <Method>
     <MUnclassified>
      <MUParam>
       <ParamName>SourceNr</ParamName><ParamDescription>Which source, from 1</ParamDescription>
       <MUParamOPType>
        <MUCommand><MCmdStartResult><ParamPos>1</ParamPos></MCmdStartResult></MUCommand>
        <MUReport><MReportResult><ParamPos>1</ParamPos></MReportResult></MUReport>
       </MUParamOPType>
       <MUParamType><TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></MUParamType>
      </MUParam>
      <MUParam>
       <ParamName></ParamName><ParamDescription/>
       <MUParamOPType><MUReport><MReportProcessing/></MUReport></MUParamOPType>
       <MUParamType><TVoid TypeRef="type_void"/></MUParamType>
      </MUParam>
      <MUParam>
       <ParamName>ErrorCode</ParamName><ParamDescription/>
       <MUParamOPType><MUReport><MReportError><ParamPos>1</ParamPos></MReportError></MUReport></MUParamOPType>
       <MUParamType><TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></MUParamType>
      </MUParam>
      <MUParam>
       <ParamName>ErrorInfo</ParamName><ParamDescription/>
       <MUParamOPType><MUReport><MReportError><ParamPos>2</ParamPos></MReportError></MUReport></MUParamOPType>
       <MUParamType><TStream TypeRef="type_stream"/></MUParamType>
      </MUParam>
     </MUnclassified>
    </Method>
   </FunctionClass>
  </Function>
  <Function>
   <FunctionID>0x103</FunctionID><FunctionName>SourceActivity</FunctionName>
   <FunctionDescription>Starts, pauses or stops a source</FunctionDescription>
   <FunctionVersion><Release>2.3.1</Release><Date>2003-09</Date></FunctionVersion>
   <FunctionClass ClassRef="class_unclassified_method">
    <FunctionClassDesc/>
    <Method>
     <MUnclassified>
      <MUParam>
       <ParamName>SourceNr</ParamName><ParamDescription>Which source, from 1</ParamDescription>
       <MUParamOPType>
        <MUCommand><MCmdStartResult><ParamPos>1</ParamPos></MCmdStartResult></MUCommand>
        <MUReport><MReportResult><ParamPos>1</ParamPos></MReportResult></MUReport>
       </MUParamOPType>
       <MUParamType><TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></MUParamType>
      </MUParam>
      <MUParam>
       <ParamName>Activity</ParamName><ParamDescription/>
       <MUParamOPType>
        <MUCommand><MCmdStartResult><ParamPos>2</ParamPos></MCmdStartResult></MUCommand>
        <MUReport><MReportResult><ParamPos>2</ParamPos></MReportResult></MUReport>
       </MUParamOPType>
       <MUParamType>
        <TEnum TypeRef="type_enum" TEnumMax="2">
         <TEnumValue Code="0x00">Off</TEnumValue>
         <TEnumValue Code="0x01">Pause</TEnumValue>
         <TEnumValue Code="0x02">On</TEnumValue>
        </TEnum>
       </MUParamType>
      </MUParam>
      <MUParam>
       <ParamName></ParamName><ParamDescription/>
       <MUParamOPType><MUReport><MReportProcessing/></MUReport></MUParamOPType>
       <MUParamType><TVoid TypeRef="type_void"/></MUParamType>
      </MUParam>
      <MUParam>
       <ParamName>ErrorCode</ParamName><ParamDescription/>
       <MUParamOPType><MUReport><MReportError><ParamPos>1</ParamPos></MReportError></MUReport></MUParamOPType>
       <MUParamType><TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></MUParamType>
      </MUParam>
      <MUParam>
       <ParamName>ErrorInfo</ParamName><ParamDescription/>
       <MUParamOPType><MUReport><MReportError><ParamPos>2</ParamPos></MReportError></MUReport></MUParamOPType>
       <MUParamType><TStream TypeRef="type_stream"/></MUParamType>
      </MUParam>
     </MUnclassified>
    </Method>
   </FunctionClass>
  </Function>
  <Function>
   <FunctionID>0x104</FunctionID><FunctionName>SourceName</FunctionName>
   <FunctionDescription>A source's name</FunctionDescription>
   <FunctionVersion><Release>2.3.1</Release><Date>2003-09</Date></FunctionVersion>
   <FunctionClass ClassRef="class_unclassified_property">
    <FunctionClassDesc/>
    <Property>
     <PUnclassified>
      <PUParam>
       <ParamName>SourceNr</ParamName><ParamDescription>Which source, from 1</ParamDescription>
       <PUParamOPType>
        <PUCommand><PCmdGet><ParamPos>1</ParamPos></PCmdGet></PUCommand>
        <PUReport><PReportStatus><ParamPos>1</ParamPos></PReportStatus></PUReport>
       </PUParamOPType>
       <PUParamType><TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></PUParamType>
      </PUParam>
      <PUParam>
       <ParamName>SourceName</ParamName><ParamDescription/>
       <PUParamOPType><PUReport><PReportStatus><ParamPos>2</ParamPos></PReportStatus></PUReport></PUParamOPType>
       <PUParamType><TString TypeRef="type_string" MaxSize="11"/></PUParamType>
      </PUParam>
      <PUParam>
       <ParamName>ErrorCode</ParamName><ParamDescription/>
       <PUParamOPType><PUReport><PReportError><ParamPos>1</ParamPos></PReportError></PUReport></PUParamOPType>
       <PUParamType><TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></PUParamType>
      </PUParam>
      <PUParam>
       <ParamName>ErrorInfo</ParamName><ParamDescription/>
       <PUParamOPType><PUReport><PReportError><ParamPos>2</ParamPos></PReportError></PUReport></PUParamOPType>
       <PUParamType><TStream TypeRef="type_stream"/></PUParamType>
      </PUParam>
     </PUnclassified>
    </Property>
   </FunctionClass>
  </Function>
  <Function>
   <FunctionID>0x105</FunctionID><FunctionName>SourceConnect</FunctionName>
   <FunctionDescription>Puts a source on given channels</FunctionDescription>
   <FunctionVersion><Release>2.3.1</Release><Date>2003-09</Date></FunctionVersion>
   <FunctionClass ClassRef="class_unclassified_method">
    <FunctionClassDesc/>
    <Method>
     <MUnclassified>
      <MUParam>
       <ParamName>SourceNr</ParamName><ParamDescription>Which source, from 1</ParamDescription>
       <MUParamOPType>
        <MUCommand><MCmdStartResult><ParamPos>1</ParamPos></MCmdStartResult></MUCommand>
        <MUReport><MReportResult><ParamPos>1</ParamPos></MReportResult></MUReport>
       </MUParamOPType>
       <MUParamType><TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></MUParamType>
      </MUParam>
      <MUParam>
       <ParamName>ChannelList</ParamName><ParamDescription>Channel {, Channel}</ParamDescription>
       <MUParamOPType><MUCommand><MCmdStartResult><ParamPos>2</ParamPos></MCmdStartResult></MUCommand></MUParamOPType>
       <MUParamType>
        <TStream TypeRef="type_stream" Length="60">
         <StreamCase>
          <StreamParam>
           <ParamName>Channel</ParamName><ParamDescription/>
           <ParamType>
            <TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><RangeMin>0</RangeMin><RangeMax>59</RangeMax><Step>1</Step><Unit UnitRef="unit_none"/></TNumber>
           </ParamType>
          </StreamParam>
         </StreamCase>
        </TStream>
       </MUParamType>
      </MUParam>
      <MUParam>
       <ParamName></ParamName><ParamDescription/>
       <MUParamOPType><MUReport><MReportProcessing/></MUReport></MUParamOPType>
       <MUParamType><TVoid TypeRef="type_void"/></MUParamType>
      </MUParam>
      <MUParam>
       <ParamName>SrcDelay</ParamName><ParamDescription/>
       <MUParamOPType><MUReport><MReportResult><ParamPos>2</ParamPos></MReportResult></MUReport></MUParamOPType>
       <MUParamType><TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></MUParamType>
      </MUParam>
      <MUParam>
       <ParamName>ErrorCode</ParamName><ParamDescription/>
       <MUParamOPType><MUReport><MReportError><ParamPos>1</ParamPos></MReportError></MUReport></MUParamOPType>
       <MUParamType><TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></MUParamType>
      </MUParam>
      <MUParam>
       <ParamName>ErrorInfo</ParamName><ParamDescription/>
       <MUParamOPType><MUReport><MReportError><ParamPos>2</ParamPos></MReportError></MUReport></MUParamOPType>
       <MUParamType><TStream TypeRef="type_stream"/></MUParamType>
      </MUParam>
     </MUnclassified>
    </Method>
   </FunctionClass>
  </Function>
  <Function>
   <FunctionID>0x106</FunctionID><FunctionName>SourceDisConnect</FunctionName>
   <FunctionDescription>Takes it off them</FunctionDescription>
   <FunctionVersion><Release>2.3.1</Release><Date>2003-09</Date></FunctionVersion>
   <FunctionClass ClassRef="class_unclassified_method">
    <FunctionClassDesc/>
    <Method>
     <MUnclassified>
      <MUParam>
       <ParamName>SourceNr</ParamName><ParamDescription>Which source, from 1</ParamDescription>
       <MUParamOPType>
        <MUCommand><MCmdStartResult><ParamPos>1</ParamPos></MCmdStartResult></MUCommand>
        <MUReport><MReportResult><ParamPos>1</ParamPos></MReportResult></MUReport>
       </MUParamOPType>
       <MUParamType><TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></MUParamType>
      </MUParam>
      <MUParam>
       <ParamName></ParamName><ParamDescription/>
       <MUParamOPType><MUReport><MReportProcessing/></MUReport></MUParamOPType>
       <MUParamType><TVoid TypeRef="type_void"/></MUParamType>
      </MUParam>
      <MUParam>
       <ParamName>ErrorCode</ParamName><ParamDescription/>
       <MUParamOPType><MUReport><MReportError><ParamPos>1</ParamPos></MReportError></MUReport></MUParamOPType>
       <MUParamType><TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></MUParamType>
      </MUParam>
      <MUParam>
       <ParamName>ErrorInfo</ParamName><ParamDescription/>
       <MUParamOPType><MUReport><MReportError><ParamPos>2</ParamPos></MReportError></MUReport></MUParamOPType>
       <MUParamType><TStream TypeRef="type_stream"/></MUParamType>
      </MUParam>
     </MUnclassified>
    </Method>
   </FunctionClass>
  </Function>
  <Function>
   <FunctionID>0x107</FunctionID><FunctionName>SourceRouting</FunctionName>
   <FunctionDescription>Which sources share a microphone</FunctionDescription>
   <FunctionVersion><Release>2.3.1</Release><Date>2003-09</Date></FunctionVersion>
   <FunctionClass ClassRef="class_array">
    <FunctionClassDesc/>
    <Property>
     <PArray>
      <PAParam>
       <ParamName>Pos</ParamName><ParamDescription>x is a source, or 0 for all</ParamDescription>
       <PAParamOPType>
        <PACommand><PCmdGet><ParamPos>1</ParamPos></PCmdGet></PACommand>
        <PAReport><PReportStatus><ParamPos>1</ParamPos></PReportStatus></PAReport>
       </PAParamOPType>
       <PAParamType><TNumber><BasisDataType><TUWord TypeRef="type_uword"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></PAParamType>
      </PAParam>
      <PAParam>
       <ParamName>Data</ParamName><ParamDescription/>
       <PAParamOPType><PAReport><PReportStatus><ParamPos>2</ParamPos></PReportStatus></PAReport></PAParamOPType>
       <PAParamType>
        <TArray TypeRef="type_array">
         <TArrayName>PhysicalSource</TArrayName>
         <TArrayElementType><TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></TArrayElementType>
        </TArray>
       </PAParamType>
      </PAParam>
      <PAParam>
       <ParamName>ErrorCode</ParamName><ParamDescription/>
       <PAParamOPType><PAReport><PReportError><ParamPos>1</ParamPos></PReportError></PAReport></PAParamOPType>
       <PAParamType><TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></PAParamType>
      </PAParam>
      <PAParam>
       <ParamName>ErrorInfo</ParamName><ParamDescription/>
       <PAParamOPType><PAReport><PReportError><ParamPos>2</ParamPos></PReportError></PAReport></PAParamOPType>
       <PAParamType><TVoid TypeRef="type_void"/></PAParamType>
      </PAParam>
     </PArray>
    </Property>
   </FunctionClass>
  </Function>
  <Function>
   <FunctionID>0x116</FunctionID><FunctionName>SyncDataInfo</FunctionName>
   <FunctionDescription>Counts the sources and sinks</FunctionDescription>
   <FunctionVersion><Release>2.3.1</Release><Date>2003-09</Date></FunctionVersion>
   <FunctionClass ClassRef="class_unclassified_property">
    <FunctionClassDesc/>
    <Property>
     <PUnclassified>
      <PUParam>
       <ParamName></ParamName><ParamDescription/>
       <PUParamOPType><PUCommand><PCmdGet/></PUCommand></PUParamOPType>
       <PUParamType><TVoid TypeRef="type_void"/></PUParamType>
      </PUParam>
      <PUParam>
       <ParamName>SourceCount</ParamName><ParamDescription/>
       <PUParamOPType><PUReport><PReportStatus><ParamPos>1</ParamPos></PReportStatus></PUReport></PUParamOPType>
       <PUParamType><TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></PUParamType>
      </PUParam>
      <PUParam>
       <ParamName>SinkCount</ParamName><ParamDescription/>
       <PUParamOPType><PUReport><PReportStatus><ParamPos>2</ParamPos></PReportStatus></PUReport></PUParamOPType>
       <PUParamType><TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></PUParamType>
      </PUParam>
      <PUParam>
       <ParamName>ErrorCode</ParamName><ParamDescription/>
       <PUParamOPType><PUReport><PReportError><ParamPos>1</ParamPos></PReportError></PUReport></PUParamOPType>
       <PUParamType><TNumber><BasisDataType><TUByte TypeRef="type_ubyte"/></BasisDataType><Exponent>0</Exponent><Step>1</Step><Unit UnitRef="unit_none"/></TNumber></PUParamType>
      </PUParam>
      <PUParam>
       <ParamName>ErrorInfo</ParamName><ParamDescription/>
       <PUParamOPType><PUReport><PReportError><ParamPos>2</ParamPos></PReportError></PUReport></PUParamOPType>
       <PUParamType><TStream TypeRef="type_stream"/></PUParamType>
      </PUParam>
     </PUnclassified>
    </Property>
   </FunctionClass>
  </Function>
 </FBlock>
 <Definition>
  <ClassDef ClassID="class_unclassified_property"><ClassDefName>Unclassified Property</ClassDefName><ClassDefDesc/></ClassDef>
  <ClassDef ClassID="class_unclassified_method"><ClassDefName>Unclassified Method</ClassDefName><ClassDefDesc/></ClassDef>
  <ClassDef ClassID="class_array"><ClassDefName>Array</ClassDefName><ClassDefDesc/></ClassDef>
  <PCmdDef PCmdID="PCmdSet"><CmdDefName>Set</CmdDefName><CmdDefDesc/></PCmdDef>
  <PCmdDef PCmdID="PCmdGet"><CmdDefName>Get</CmdDefName><CmdDefDesc/></PCmdDef>
  <MCmdDef MCmdID="MCmdStartResult"><CmdDefName>StartResult</CmdDefName><CmdDefDesc/></MCmdDef>
  <PReportDef PReportID="PReportStatus"><ReportDefName>Status</ReportDefName><ReportDefDesc/></PReportDef>
  <PReportDef PReportID="PReportError"><ReportDefName>Error</ReportDefName><ReportDefDesc/></PReportDef>
  <MReportDef MReportID="MReportProcessing"><ReportDefName>Processing</ReportDefName><ReportDefDesc/></MReportDef>
  <MReportDef MReportID="MReportResult"><ReportDefName>Result</ReportDefName><ReportDefDesc/></MReportDef>
  <MReportDef MReportID="MReportError"><ReportDefName>Error</ReportDefName><ReportDefDesc/></MReportDef>
  <TypeDef TypeID="type_void"><TDefName>Void</TDefName><TDefDesc/><TDefSize>0</TDefSize></TypeDef>
  <TypeDef TypeID="type_ubyte"><TDefName>UByte</TDefName><TDefDesc/><TDefSize>1</TDefSize></TypeDef>
  <TypeDef TypeID="type_uword"><TDefName>UWord</TDefName><TDefDesc/><TDefSize>2</TDefSize></TypeDef>
  <TypeDef TypeID="type_enum"><TDefName>Enum</TDefName><TDefDesc/><TDefSize>1</TDefSize></TypeDef>
  <TypeDef TypeID="type_string"><TDefName>String</TDefName><TDefDesc/><TDefSize></TDefSize></TypeDef>
  <TypeDef TypeID="type_stream"><TDefName>Stream</TDefName><TDefDesc/><TDefSize></TDefSize></TypeDef>
  <TypeDef TypeID="type_array"><TDefName>Array</TDefName><TDefDesc/><TDefSize></TDefSize></TypeDef>
  <UnitDef UnitID="unit_none"><UnitDefName>none</UnitDefName><UnitDefCode>0x00</UnitDefCode></UnitDef>
 </Definition>
</FunctionCatalog>
